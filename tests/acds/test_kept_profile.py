import os

import pytest

from acds.kept_profile import KeptProfile
from mission.profile import built_in_names, load_profile
from userfiles import InputError


def flown(source, folder):
    kept = KeptProfile(str(source), [], folder)
    kept.keep()
    return kept


def test_an_edit_is_flown_and_damage_is_not(tmp_path):
    path = tmp_path / "mine.toml"
    for altitude in (500, 550):
        path.write_text(f'extends = "arc"\n[orbit]\naltitude_km = {altitude}\n')
        os.utime(path, (altitude, altitude))
        assert flown(path, tmp_path).profile.flight.orbit.altitude_km == altitude
    good = load_profile(path)
    for damaged in (path.read_text().replace("550", "750"), "\0"):
        path.write_text(damaged)
        os.utime(path, (550, 550))
        assert flown(path, tmp_path).profile == good
    path.unlink()
    assert "stored copy" in flown(path, tmp_path).trouble
    with pytest.raises(InputError, match="neither a file"):
        flown(tmp_path / "mistyped.toml", tmp_path)


@pytest.mark.parametrize("name", built_in_names())
def test_a_sound_profile_is_not_taken_for_damaged(tmp_path, name):
    flown(name, tmp_path)
    assert flown(name, tmp_path).trouble is None
