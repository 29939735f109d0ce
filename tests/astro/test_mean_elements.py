import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from astro.element_files import load_elements
from astro.element_files.omm import as_omm
from astro.elements import Elements, Sgp4Orbit
from astro.mean_elements import USUAL_BSTAR, fit_elements, to_teme
from astro.timescales import parse_utc
from userfiles import InputError

EPOCH_S, ANGLES = 1.8e9, st.floats(0, 360)
DAY_S = EPOCH_S + np.arange(0, 86400, 600.0)


@given(st.floats(14, 15.6), st.floats(0, 0.01), st.floats(0, 110), ANGLES, ANGLES, ANGLES)
def test_elements_fitted_to_a_state_follow_sgp4_for_a_day(
    motion, eccentricity, inclination, node, perigee, anomaly
):
    truth = Sgp4Orbit(
        Elements(EPOCH_S, motion, eccentricity, inclination, node, perigee, anomaly, USUAL_BSTAR)
    )
    position_m, velocity_m_s = truth.states(DAY_S)
    fitted = Sgp4Orbit(fit_elements(EPOCH_S, position_m[0], velocity_m_s[0]))
    assert np.linalg.norm(fitted.states(DAY_S)[0] - position_m, axis=1).max() < 100


# One state in three frames, from Vallado et al. (2006), "Revisiting Spacetrack Report #3", appendix C.
@pytest.mark.parametrize(
    ("frame", "state", "within_km"),
    [
        ("J2000", (5102.5096, 6123.01152, 6378.1363, -4.7432196, 0.7905366, 5.53375619), 0.005),
        ("ITRF", (-1033.479383, 7901.2952754, 6380.3565958, -3.22563652, -2.87245145, 5.531924446), 0.3),
    ],
)
def test_frames(frame, state, within_km):
    position_m, velocity_m_s = to_teme(
        frame, parse_utc("2004-04-06T07:51:28.386"), *np.reshape(state, (2, 3)) * 1e3
    )
    assert position_m / 1e3 == pytest.approx((5094.18016210, 6127.64465950, 6380.34453270), abs=within_km)
    assert velocity_m_s / 1e3 == pytest.approx((-4.746131487, 0.785818041, 5.531931288), abs=within_km / 1e3)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-14T12:00:00Z TEME 6900 0 0 0 -0.992 7.535",
        "Epoch (GPS): 2024-03-14 12:00:18\nFrame: TEME\nr = [6.9e6, 0, 0] m\nv = [0, -992, 7535] m/s\n",
        "epoch,frame,x,y,z,vx,vy,vz\n2024-03-14T12:00:00,TEME,6900,0,0,0,-0.992,7.535\n",
        '{"epoch": "2024-03-14T12:00:00", "frame": "teme", "position": [6900, 0, 0], "velocity": [0, -0.992, 7.535]}',
        "<opm><segment><REF_FRAME>TEME</REF_FRAME><EPOCH>2024-074T12:00:00</EPOCH><X>6900</X><Y>0</Y><Z>0</Z>"
        "<X_DOT>0</X_DOT><Y_DOT>-0.992</Y_DOT><Z_DOT>7.535</Z_DOT></segment></opm>",
    ],
)
def test_a_state_in_any_form_can_be_saved_as_elements(tmp_path, text):
    (path := tmp_path / "state").write_text(text)
    path.write_text(as_omm(load_elements(path)))
    position_m, velocity_m_s = Sgp4Orbit(load_elements(path)).states(np.array([1710417600.0]))
    assert [*position_m[0], *velocity_m_s[0]] == pytest.approx([6.9e6, 0, 0, 0, -992, 7535], abs=0.1)
    written = dict(line.split(" = ") for line in path.read_text().splitlines())
    assert list(written)[:5] == ["CCSDS_OMM_VERS", "CREATION_DATE", "ORIGINATOR", "OBJECT_NAME", "OBJECT_ID"]
    assert all(written.values())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ECI 6900 0 0 0 -0.992 7.535", "ask which is meant"),
        ("6900 0 0 0 -0.992 7.535", "the frame is"),
        ("TEME 6900 0 0 0 -0.992 17.5", "not in orbit"),
        ("TEME 6900 0 0 0 -0.992 5", "below the Earth"),
        ("TEME x=6900 vx=0 y=0 vy=-0.992 z=0 vz=7.535", "in the order"),
    ],
)
def test_a_state_that_is_unclear_or_no_orbit_is_refused(tmp_path, text, cause):
    (path := tmp_path / "state").write_text(f"2024-03-14T12:00:00 {text}")
    with pytest.raises(InputError, match=cause):
        load_elements(path)


def test_a_guess_at_the_drag_is_said_and_can_be_replaced(acds):
    words = [
        "orbit",
        "--state",
        6900,
        0,
        0,
        0,
        -0.992,
        7.535,
        "--epoch",
        "2024-03-14",
        "--frame",
        "TEME",
        "--json",
    ]
    assert "drag" in acds(*words).json["warnings"][0]
    given = acds(*words, "--bstar", 4e-4).json
    assert (given["elements"]["bstar"], given["warnings"]) == (4e-4, [])
