#!/bin/sh
# Installs the flight software on a Raspberry Pi. It has not been run on one.
set -eu

usage() {
    cat <<'END'
usage: sudo deploy/install.sh [--gpio RPi.GPIO|rpi-lgpio|none] [--host URL|none] [--link URL|none] [--venv-only DIR]

Installs the flight software in /opt/acds, without the simulator's libraries, and the acds service,
which it does not start. Run it again to upgrade: the profile, ports, key and state are kept.

  --gpio        the GPIO library (default: rpi-lgpio on a Pi 5 or if it is already there, else RPi.GPIO)
  --host        the port on which the service takes commands from the main computer
  --link        the radio's port, in place of the profile's board.radio
  --venv-only   make only the Python environment, in DIR; this needs no root
END
}

refuse() {
    echo "install.sh: $1" >&2
    exit 2
}

choose_gpio() {
    model=$(tr -d '\0' 2>/dev/null <"${ACDS_MODEL_FILE:-/proc/device-tree/model}" || true)
    case $model in
    "Raspberry Pi 5"* | "Raspberry Pi Compute Module 5"*) gpio=rpi-lgpio ;;
    "Raspberry Pi"*) if pip show rpi-lgpio >/dev/null 2>&1; then gpio=rpi-lgpio; else gpio=RPi.GPIO; fi ;;
    *) refuse "this computer is not a Raspberry Pi. To try the installation, add --venv-only DIR --gpio none." ;;
    esac
}

pip() {
    "$venv/bin/python" -m pip --quiet --disable-pip-version-check "$@"
}

# Neither GPIO library has a wheel for every Pi, and the 32-bit numpy does not bring its own BLAS.
system_packages() {
    [ $gpio = none ] || echo gcc python3-dev
    [ $gpio != rpi-lgpio ] || echo swig liblgpio-dev
    case $(dpkg --print-architecture 2>/dev/null) in
    armhf | armel) echo libopenblas0 ;;
    esac
}

install_system_packages() {
    command -v dpkg-query >/dev/null || return 0
    missing=
    for package in $(system_packages); do
        dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
            missing="$missing $package"
    done
    if [ -n "$missing" ] && [ $service = yes ]; then
        # shellcheck disable=SC2086
        apt-get update -qq && apt-get install --yes -qq $missing || refuse "these could not be installed:$missing"
    elif [ -n "$missing" ]; then
        echo "install.sh: if this fails, first run: sudo apt-get install$missing" >&2
    fi
}

install_gpio() {
    # The two share files, so removing one breaks the other: if the wrong one is here, both go.
    if [ -n "$rival" ] && pip show "$rival" >/dev/null 2>&1; then
        pip uninstall --yes RPi.GPIO rpi-lgpio
    fi
    [ -z "$wanted" ] || pip install "$wanted"
}

install_environment() {
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "Python 3.11 or later is needed. Name one in PYTHON."
    install_system_packages
    "$venv/bin/python" -m pip --version >/dev/null 2>&1 || "$python" -m venv "$venv"
    pip install --requirement "$here/requirements.txt"
    install_gpio
    pip install --no-deps --force-reinstall "$here/.."
    "$venv/bin/acds" fly --help >/dev/null
    "$venv/bin/python" -c 'import numpy' || refuse "numpy does not load. On a 32-bit system it needs libopenblas0."
}

# Sets one variable in the service's options file, and keeps the other.
set_option() {
    touch "$1"
    kept=$(grep -v "^$2=" "$1" || true)
    printf '%s\n%s="%s"\n' "$kept" "$2" "$3" | grep . >"$1"
}

install_service() {
    for group in gpio i2c dialout; do groupadd --system --force "$group"; done
    id acds >/dev/null 2>&1 ||
        useradd --system --user-group --home-dir /var/lib/acds --shell /usr/sbin/nologin acds
    mkdir -p /etc/acds
    [ -e /etc/acds/profile.toml ] || printf 'format = 1\nextends = ["arc"]\n' >/etc/acds/profile.toml
    [ -z "$link" ] || set_option "$options" ACDS_LINK "--link $link"
    [ -z "$host" ] || set_option "$options" ACDS_HOST "$([ "$host" = none ] || echo "--host $host")"
    ln -sf "$venv/bin/acds" /usr/local/bin/acds
    echo "f /run/lock/acds.lock 0666 root root" >/etc/tmpfiles.d/acds.conf
    [ -e /run/lock/acds.lock ] || systemd-tmpfiles --create /etc/tmpfiles.d/acds.conf
    install -m 644 "$here/acds.service" /etc/systemd/system/acds.service
    systemctl daemon-reload
}

# The service flies on without a damaged file, so this is where one is refused.
check_service_files() {
    start=$(systemctl cat acds | sed -n 's/^ExecStart=\(..*\)/\1/p' | tail -n 1)
    runuser --user acds -- sh -c "cd /var/lib/acds 2>/dev/null || cd /; [ ! -e $options ] || . $options; $start --check" ||
        refuse "the software is installed, but the service's files must be mended before it flies."
}

here=$(cd "$(dirname "$0")" && pwd)
python=${PYTHON:-python3} venv=/opt/acds service=yes options=/etc/acds/options gpio= host= link=
while [ $# -gt 0 ]; do
    case $1 in
    -h | --help) usage && exit ;;
    --gpio | --host | --link | --venv-only) [ -n "${2:-}" ] || refuse "$1 needs a value. See --help." ;;
    *) refuse "there is no option $1. See --help." ;;
    esac
    case $1 in
    --gpio) gpio=$2 ;;
    --host) host=$2 ;;
    --link) link=$2 ;;
    *) venv=$2 service=no ;;
    esac
    shift 2
done
case $host$link in
*[!A-Za-z0-9_./:?=-]*) refuse "a port is a device or a URL, of letters, digits and _ . / : ? = - alone." ;;
esac
[ $service = yes ] || [ -z "$host$link" ] || refuse "--host and --link are for the service, which --venv-only leaves out."
[ -n "$gpio" ] || choose_gpio
case $gpio in
RPi.GPIO) wanted="RPi.GPIO>=0.7.1" rival=rpi-lgpio ;;
rpi-lgpio) wanted="rpi-lgpio>=0.6" rival=RPi.GPIO ;;
none) wanted= rival= ;;
*) refuse "--gpio is RPi.GPIO, rpi-lgpio or none, not $gpio." ;;
esac

umask 022
if [ $service = yes ]; then
    [ "$(id -u)" = 0 ] || refuse "this needs root. Run it with sudo."
    if systemctl is-active --quiet acds; then
        refuse "the service is running. Stop it first: sudo systemctl stop acds"
    fi
    install_environment
    install_service
    check_service_files
    echo "Installed. Edit /etc/acds/profile.toml, run acds selftest on it, then: sudo systemctl enable --now acds"
else
    install_environment
    echo "Installed $venv/bin/acds"
fi
