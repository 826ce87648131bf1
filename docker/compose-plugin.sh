#!/usr/bin/env bash
# Gets Compose v2 and buildx from a newer Debian suite than this machine's, and installs nothing. The packages
# come from the mirror that apt already uses, checked against Debian's keys, and are unpacked into a folder.
#
#     export DOCKER_CONFIG=$(docker/compose-plugin.sh [SUITE])
#
# The suite forky, which is the default, has Compose 2.40, and trixie has 2.26. A second call finds the folder.
set -euo pipefail

suite=${1:-forky}
config=${XDG_CACHE_HOME:-$HOME/.cache}/meternet/compose-$suite

fail() { echo "compose-plugin: $*" >&2; exit 2; }

# An apt-get that knows only the suite, and leaves the machine's lists alone.
suite_apt() {
    local said
    said=$(apt-get -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::State="$work" -o Dir::State::status=/dev/null -o Dir::Cache="$work" "$@" 2>&1) ||
        { tail -n 20 <<<"$said" >&2; fail "cannot get Compose from the suite $suite"; }
}

works() { DOCKER_CONFIG=$config docker compose version >/dev/null 2>&1; }

[[ $suite =~ ^[a-z][a-z-]*$ ]] || fail "give the name of a Debian suite, such as forky or trixie"
if ! works; then
    command -v apt-get >/dev/null || fail "Compose is taken from Debian's packages, and this machine has no apt-get"
    mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
        awk -v release="$(. /etc/os-release && echo "$VERSION_CODENAME")" '$1 == release && !found++ { print $2 }')
    [ -n "$mirror" ] || fail "apt's sources name no mirror for this machine's release"
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    mkdir -p "$work/lists/partial"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$work/sources.list"
    suite_apt update --error-on=any
    (cd "$work" && suite_apt download docker-compose docker-buildx)
    for deb in "$work"/*.deb; do dpkg-deb --extract "$deb" "$work/root"; done
    mkdir -p "$config/cli-plugins"
    install "$work"/root/usr/libexec/docker/cli-plugins/docker-{buildx,compose} "$config/cli-plugins"
    works || fail "the Compose of $suite does not run here; 'DOCKER_CONFIG=$config docker compose version' says why"
fi
echo "$config"
