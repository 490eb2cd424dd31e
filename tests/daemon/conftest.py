import pytest

from tests.rig import plant_broker


@pytest.fixture
def mosquitto(tmp_path):
    with plant_broker(tmp_path) as broker:
        yield broker


@pytest.fixture(params=["embedded", "mosquitto"])
def broker_port(request):
    """None stands for the embedded broker."""
    return request.getfixturevalue("mosquitto").port if request.param == "mosquitto" else None
