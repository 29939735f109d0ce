import shutil
import subprocess

import pytest

from ground.c_export import MAX_LIGHTS

FROM_THE_LIBRARY = {
    "atan2f",
    "atanhf",
    "cbrtf",
    "cosf",
    "sincosf",
    "sinf",
    "sqrtf",
    "tanhf",
    "memcpy",
    "memset",
}
FIVE_FACES = "sensors.light_normals=[[1,0,0],[-1,0,0],[0,1,0],[0,-1,0],[0,0,1]]"


@pytest.mark.slow
def test_the_folder_builds_with_make_and_finds_the_sun(acds, compiler, tmp_path):
    assert acds("export", "c", "sun-1u", "--set", FIVE_FACES, "--out", tmp_path).status == 0
    subprocess.run(["make", "-C", tmp_path, "CFLAGS=-O2 -Werror"], check=True)
    found = acds(
        "sim", "sun-1u", "--set", FIVE_FACES, "--orbits", 0.7, "--firmware", tmp_path / "sil", "--json"
    ).json
    assert (found["final_mode"], found["warnings"]) == ("sun", [])
    assert found["sun_acquired_orbits"] < 0.6
    assert f"ACDS_MAX_LIGHTS {MAX_LIGHTS}\n" in (tmp_path / "src/acds.h").read_text()
    assert (tmp_path / "LICENSE").read_text().startswith("MIT")


@pytest.mark.skipif(not (shutil.which("cmake") and shutil.which("g++")), reason="needs cmake and g++")
def test_a_cpp_firmware_takes_it_through_cmake(acds, tmp_path):
    acds(
        "export",
        "c",
        "kit-1u",
        "--set",
        "sensors.light=false",
        "--set",
        "modes.plan=detumble",
        "--out",
        tmp_path / "acds",
    )
    (tmp_path / "main.cpp").write_text(
        "#include <acds.h>\nint norm, cross;\n"  # The core's own names must not clash with a firmware's.
        "int main() { static acds_state state; acds_init(&state, &ACDS_CONFIG); acds_readings zeros{};\n"
        "return !(acds_step(&state, &zeros).faults & ACDS_FIELD_IMPLAUSIBLE); }\n"
    )
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(mine CXX)\nadd_subdirectory(acds)\n"
        "add_executable(mine main.cpp)\ntarget_link_libraries(mine acds)\n"
    )
    for command in (["cmake", "-B", "build"], ["cmake", "--build", "build"], ["build/mine"]):
        subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)


def test_it_has_no_globals_and_needs_only_mathematics_and_memory_copies(acds, compiler, tmp_path):
    acds("export", "c", "sun-1u", "--out", tmp_path)
    words = ["-std=c99", "-fno-stack-protector", "-fno-pic", "-r", "-nostdlib", "-o", "all.o"]
    subprocess.run([compiler, *words, *tmp_path.glob("src/*.c")], cwd=tmp_path, check=True)
    symbols = [
        line.split()[-2:]
        for line in subprocess.check_output(["nm", tmp_path / "all.o"], text=True).splitlines()
    ]
    assert {name for kind, name in symbols if kind == "U"} <= FROM_THE_LIBRARY
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(name.lower().startswith("acds_") for kind, name in symbols if kind in "TR")


def test_a_profiles_name_stays_text(acds, compiler, tmp_path):
    (profile := tmp_path / "a*\\\n#error ??é.toml").write_text('extends = "sun-1u"')
    assert acds("export", "c", profile, "--out", tmp_path / "out").status == 0
    subprocess.run(
        [compiler, "-std=c99", "-Wall", "-Werror", "-fsyntax-only", tmp_path / "out/src/acds_config.c"],
        check=True,
    )


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("arc", "coils or rods"),
        ("dande", "the plan `spin`"),
        ("sun-1u --set rods.dipole_Am2=0.1,0,0", "two axes"),
        ("sun-1u --set rods.settle_s=1", "to settle"),
        (f"sun-1u --set sensors.light_normals=[{'[1,0,0],' * 9}]", "up to 8 light sensors"),
    ],
)
def test_a_profile_that_it_cannot_fly_is_refused(acds, tmp_path, words, reason):
    outcome = acds("export", "c", *words.split(), "--out", tmp_path / "out")
    assert (outcome.status, reason in outcome.err, (tmp_path / "out").exists()) == (2, True, False)


def test_it_replaces_its_own_files_and_nobody_elses(acds, tmp_path):
    assert "does not fly the plan `point`" in acds("export", "c", "point-3u", "--out", tmp_path / "ours").err
    assert acds("export", "c", "sun-1u", "--out", tmp_path / "ours").status == 0
    assert ".wanted = true" in (tmp_path / "ours/src/acds_config.c").read_text()
    (tmp_path / "Makefile").write_text("mine")
    assert acds("export", "c", "sun-1u", "--out", tmp_path).status == 2
    assert (tmp_path / "Makefile").read_text() == "mine"
