"""By ink and zone: the film, where it is heading, the tone, and how sure each is."""
