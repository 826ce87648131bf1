# Mosquitto 2.1 treats the ownership of its files differently, so the tag is exact.
ARG BASE_IMAGE=eclipse-mosquitto:2.0.22
FROM ${BASE_IMAGE}

COPY --chown=1883:1883 mosquitto.conf start.sh /mosquitto/config/
USER 1883:1883
ENTRYPOINT ["/bin/sh", "/mosquitto/config/start.sh"]
