# Starts Mosquitto, and makes it reload whenever the registrar writes a line to the FIFO.
set -eu
access=/mosquitto/access

until [ -e $access/passwords ]; do sleep 1; done

ulimit -n "$(ulimit -H -n)" || true  # each home takes one descriptor
trap '' HUP                          # until Mosquitto has its own handler, the signal would end it
while read -r _; do kill -HUP $$; done <>$access/reload &
exec /usr/sbin/mosquitto -c /mosquitto/config/mosquitto.conf
