# The image's last step: installs meternet from /src, warms its caches and lays out the volumes' folders.
set -eu
python -m pip install --no-cache-dir --no-index --no-build-isolation --no-compile /src ||
    { echo "If a package is missing above, pyproject.toml has changed: run docker/lock.sh" >&2; exit 1; }
install -m 755 /src/docker/healthy /usr/local/bin/healthy
cd /

# numba trusts its cache only while the source has the same time, and an image's layers drop fractions of a second.
packages=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
find "$packages/meter_agent" -name '*.py' -exec touch -d 2025-01-01 {} +
python /src/docker/warm_up.py
chown -R 1000:1000 "$NUMBA_CACHE_DIR"

# A new volume takes its owner from here. The registrar is 1883, as Mosquitto insists on owning what it reads.
mkdir -p /var/lib/meternet
cd /var/lib/meternet
install -d -o 1883 -g 1883 -m 700 secrets broker
install -d -o 1883 -g 1883 -m 711 homes utility-login dashboard-login
install -d -o 1000 -g 1000 -m 700 ledger
