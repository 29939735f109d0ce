import numpy as np
import pytest

from flight.actuators.cores.state import CoreState
from flight.commands import decode
from ground.link.words import parse_words
from mission.profile import load_profile

OFFSET_NT = np.array([9000.0, -14000.0, 3000.0])
MATRIX = np.array([[1.1, 0.05, -0.03], [0.05, 0.9, 0.02], [-0.03, 0.02, 1.04]])
CORES = [f"{axis}{slot}" for axis in "xyz" for slot in (1, 2, 3, 4)]
ROWS = 800
FIELD_NT = np.random.default_rng(0).normal(size=(ROWS, 3))
FIELD_NT *= 48_000 / np.linalg.norm(FIELD_NT, axis=1, keepdims=True)
RAW_NT = FIELD_NT @ np.linalg.inv(MATRIX) + OFFSET_NT + np.random.default_rng(1).normal(0, 50, (ROWS, 3))


def uplinked(folder):
    """What arrives from `acds send calibration cal.toml`."""
    return [decode(request.body(0)) for request in parse_words(["calibration", "cal.toml"], folder)]


@pytest.fixture
def log(tmp_path):
    def write(readings, names=("mag_x", "mag_y", "mag_z"), **columns):
        path, table = tmp_path / "log.csv", np.column_stack([readings, *columns.values()])
        np.savetxt(path, table, "%.10g", ",", header=",".join([*names, *columns]), comments="")
        return path

    return write


@pytest.fixture
def fitted(acds, tmp_path):
    """The flight profile that extends `base` and the file written by --out."""

    def run(path, base, *words):
        outcome = acds("calibrate", path, *words, "--out", tmp_path / "cal.toml")
        assert outcome.status == 0, outcome.err
        (tmp_path / "mine.toml").write_text(f'extends = ["{base}", "cal.toml"]')
        return load_profile(tmp_path / "mine.toml").flight

    return run


def test_a_profile_and_an_uplink_take_the_file(log, fitted, tmp_path):
    calibration = fitted(log(RAW_NT / 1e3), "arc", "--units", "uT", "--field-nT", 48_000).calibration
    assert calibration.offset_nT == pytest.approx(OFFSET_NT, abs=20)
    assert np.array(calibration.matrix) == pytest.approx(MATRIX, abs=0.002)
    (command,) = uplinked(tmp_path)
    assert tuple(command) == (calibration.offset_nT, *calibration.matrix)
    assert "Strength, before and after" in (tmp_path / "cal.toml.html").read_text()


@pytest.mark.parametrize("as_mask", [False, True])
def test_flight_recovers_the_field_with_the_fitted_cores(log, fitted, tmp_path, as_mask):
    random = np.random.default_rng(2)
    states, fields_nT = random.choice([-1, 1], (ROWS, 12)), random.normal(0, 12_000, (12, 3))
    mask = (states > 0) @ 2 ** np.arange(12)
    columns = {"cores_positive": mask} if as_mask else dict(zip(CORES, states.T, strict=True))
    raw_nT = RAW_NT + states @ fields_nT
    flight = fitted(log(raw_nT, **columns), "arc", "--units", "nT", "--field-nT", 48_000, "--profile", "arc")
    assert np.array(flight.calibration.core_field_nT) == pytest.approx(fields_nT, abs=20)
    own_nT = 1e9 * np.array(CoreState(flight).field_T(states[0].reshape(3, 4).tolist()))
    corrected = flight.calibration.matrix @ (raw_nT[0] - flight.calibration.offset_nT - own_nT)
    assert corrected == pytest.approx(FIELD_NT[0], abs=250)
    assert uplinked(tmp_path)[1].key == "calibration.core_field_nT"


@pytest.mark.parametrize("column", ["duty_{}", "dipole_Am2_{}"])
def test_rods(log, fitted, column):
    random, rods = np.random.default_rng(3), load_profile("compass-2u").flight.rods
    duties, fields_nT = random.uniform(-1, 1, (ROWS, 3)), random.normal(0, 5e6, (3, 3))
    dipoles = np.array([[rods.dipole_at(axis, duty) for axis, duty in enumerate(row)] for row in duties])
    columns = dict(zip(map(column.format, "xyz"), (duties if "duty" in column else dipoles).T, strict=True))
    path = log(RAW_NT + dipoles @ fields_nT, **columns)
    calibration = fitted(path, "compass-2u", "--units", "nT", "--profile", "compass-2u").calibration
    assert np.array(calibration.rod_field_nT_per_Am2) == pytest.approx(fields_nT, abs=2e4)


def test_telemetry_is_fitted_on_top_of_the_flown_calibration(acds, log, fitted, tmp_path):
    flown = tmp_path / "flown.toml"
    flown.write_text(
        'extends = "arc"\n[calibration]\noffset_nT = [4000, 0, -900]\nmatrix = [[1.2,0,0],[0,1.2,0],[0,0,1.2]]'
    )
    names, zeros = [f"field_nT_{axis}" for axis in "xyz"], np.zeros(ROWS)
    path = log(1.2 * (RAW_NT - (4000, 0, -900)), names, cores_positive=zeros, position_source=zeros)
    assert "--profile" in acds("calibrate", path, "--out", tmp_path / "cal.toml").err
    calibration = fitted(path, "arc", "--field-nT", 48_000, "--profile", flown).calibration
    assert calibration.offset_nT == pytest.approx(OFFSET_NT, abs=20)
    assert np.array(calibration.matrix) == pytest.approx(MATRIX, abs=0.002)


def test_counts_need_a_scale_to_be_saved(acds, log, tmp_path):
    path, out = log(RAW_NT / 13), tmp_path / "cal.toml"
    refused = acds("calibrate", path, "--out", out)
    assert (refused.status, "--field-nT" in refused.err, out.exists()) == (2, True, False)
    result = acds("calibrate", path, "--out", out, "--field-nT", 48_000, "--json").json
    assert result["offset"] == pytest.approx(OFFSET_NT / 13, abs=2)
    assert result["nT_per_unit"] == pytest.approx(13 * np.cbrt(np.linalg.det(MATRIX)), rel=1e-3)


def test_the_log_is_never_overwritten(acds, log):
    path = log(RAW_NT)
    before = path.read_bytes()
    assert acds("calibrate", path, "--report", path).status == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "offset", "scatter"),
    [
        ("qmc5883l_suarez_counts_preamble.csv", (6158.6, 252.7, 3445.6), 6),
        ("bazhin_counts_space.txt", (-68.1, 82.9, -133.5), 2.1),
    ],
)
def test_bench_logs(acds, shared, name, offset, scatter):
    result = acds("calibrate", shared / "data" / name, "--json").json
    assert np.linalg.norm(np.subtract(result["offset"], offset)) < 0.01 * result["field"]
    assert result["scatter_percent"] == pytest.approx(scatter, rel=0.1)
    assert result["warnings"] == []


@pytest.mark.parametrize(("kind", "elements"), [("csv", "20230824.tle"), ("xlsx", "52191_history_2line.txt")])
def test_suchai_3(acds, shared, kind, elements):
    data = shared / "data"
    path, orbit = data / f"suchai3_20230824.{kind}", data / f"suchai3_{elements}"
    result = acds("calibrate", path, "--orbit", orbit, "--units", "mG", "--json").json
    assert result["offset"] == pytest.approx((1002, -292, -288), abs=3)
    assert result["rms_nT"] <= 2100
    assert result["rms_before_nT"] == pytest.approx(76_800, rel=0.01)
