# Starts Mosquitto, and makes it reload whenever the registrar writes a line to the FIFO.
set -eu
access=/mosquitto/access

until [ -e $access/passwords ]; do sleep 1; done

# Each home takes one descriptor.
ulimit -n 262144 2>/dev/null || ulimit -n "$(ulimit -H -n)"

# Until Mosquitto has its own handler, the signal would end it.
trap '' HUP
while read -r _; do kill -HUP $$; done <>$access/reload &
exec /usr/sbin/mosquitto -c /mosquitto/config/mosquitto.conf
