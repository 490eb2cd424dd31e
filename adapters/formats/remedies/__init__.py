"""The files of the remedies: plate curves, ink libraries, device links and pictures."""
