#!/usr/bin/env bash
# Builds stand-ins for the two base images, on a Debian machine that can reach its packages and PyPI but no
# container registry. The packages are the host's release's, unpacked and not configured, so it needs no root.
#
# A stand-in takes the official image's name, so Compose needs no setting. An image of that name that is not a
# stand-in is left alone, and a stand-in is built again only when this script or the locked dependencies change.
set -euo pipefail
shopt -s nullglob
umask 022
cd "$(dirname "$0")/.."

LABEL=meternet.stand-in

fail() { echo "base-images: $*" >&2; exit 2; }

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
    local said
    said=$("$@" 2>&1) || { tail -n 20 <<<"$said" >&2; fail "$1 failed"; }
}

# download PACKAGE...: into $debs, with all that they depend on.
download() {
    mkdir -p "$debs/partial"
    quietly apt-get install --yes --download-only --no-install-recommends -o Dir::State::status=/dev/null \
        -o Dir::Cache::archives="$debs" -o Dir::Cache::pkgcache= -o Debug::NoLocking=1 "$@"
}

# unpack FILE...: into $root.
unpack() {
    mkdir -p "$root"/{etc,root,usr/{bin,sbin,lib,lib64}}
    mkdir -m 1777 "$root/tmp"
    ln -s usr/{bin,sbin,lib,lib64} "$root"
    for deb; do
        dpkg-deb --fsys-tarfile "$deb" |
            tar -x -C "$root" --keep-directory-symlink --exclude=./usr/share/{doc,locale,man}
    done
    echo 'root:x:0:0:root:/root:/bin/sh' >"$root/etc/passwd"
    echo 'root:x:0:' >"$root/etc/group"
}

archive() { tar -C "$root" --owner=0 --group=0 --numeric-owner -cf "$root.tar" .; }

# Python under /usr/local, as in the official image. Its pip installs from wheels that it carries.
lay_out_python() {
    download bash dash coreutils findutils libstdc++6 ca-certificates python3 python3-pip-whl
    unpack "$debs"/*.deb
    local python; python=$(readlink "$root/usr/bin/python3")
    mkdir -p "$root"/usr/local/bin
    ln -s /usr/bin/python3 "$root/usr/local/bin/python"
    echo 'home = /usr/bin' >"$root/usr/local/pyvenv.cfg"
    python3 -m zipfile -e "$root"/usr/share/python-wheels/pip-*.whl "$root/usr/local/lib/$python/site-packages"
    cat "$root"/usr/share/ca-certificates/mozilla/* >"$root/etc/ssl/certs/ca-certificates.crt"
    printf '[global]\nno-index = true\nfind-links = /opt/wheels\n' >"$root/etc/pip.conf"
    quietly python3 -m pip download --only-binary :all: --python-version "${python#python}" \
        --requirement docker/requirements.lock --dest "$root/opt/wheels"
    archive
    settings=('ENV LANG=C.UTF-8' 'CMD ["python"]')
}

# Mosquitto with the official image's uid, paths and volumes. As on Alpine, the shell and its tools are BusyBox.
lay_out_mosquitto() {
    download busybox mosquitto mosquitto-clients
    unpack "$debs"/{busybox,mosquitto,lib,zlib}*.deb
    for tool in $("$root/bin/busybox" --list); do
        [ -e "$root/bin/$tool" ] || ln -s busybox "$root/bin/$tool"
    done
    echo 'mosquitto:x:1883:1883:mosquitto:/var/empty:/sbin/nologin' >>"$root/etc/passwd"
    echo 'mosquitto:x:1883:' >>"$root/etc/group"
    archive
    mkdir -p "$root"/mosquitto/{config,data,log}
    touch "$root/mosquitto/config/mosquitto.conf"
    tar -C "$root" --owner=1883 --group=1883 --numeric-owner -rf "$root.tar" ./mosquitto
    settings=('VOLUME ["/mosquitto/data", "/mosquitto/log"]' 'EXPOSE 1883'
        'CMD ["/usr/sbin/mosquitto", "-c", "/mosquitto/config/mosquitto.conf"]')
}

# stand_in NAME DOCKERFILE
stand_in() {
    local image found settings root=$work/$1 debs=$work/$1-debs
    image=$(sed -n 's/^ARG BASE_IMAGE=//p' "$2")
    found=$(docker image inspect --format "{{with .Config.Labels}}{{index . \"$LABEL\"}}{{end}}" "$image" 2>/dev/null) ||
        found=absent
    case $found in
        "") echo "$image is here and is not a stand-in, so it stays" ;;
        "$recipe") echo "the stand-in for $image is up to date" ;;
        *)
            echo "building a stand-in for $image; 'docker pull $image' will replace it"
            [ -e "$work/updated" ] || update_lists
            "lay_out_$1"
            settings+=("LABEL $LABEL=$recipe" 'ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin')
            quietly docker import "${settings[@]/#/--change=}" "$root.tar" "$image"
            ;;
    esac
}

# Old lists name packages that are gone. A source that cannot be reached matters only if a download then fails.
update_lists() {
    [ "$(id -u)" != 0 ] || apt-get update >/dev/null 2>&1 || true
    touch "$work/updated"
}

command -v apt-get >/dev/null || fail "stand-ins are made from Debian's packages, and this machine has no apt-get"
docker version >/dev/null || fail "Docker is not running"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
recipe=$(cat docker/base-images.sh docker/requirements.lock | sha256sum | cut -c1-16)
stand_in mosquitto mosquitto/Dockerfile
stand_in python Dockerfile
