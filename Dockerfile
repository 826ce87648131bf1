# One image for the utility, the meters, the fleets, the dashboard and the registrar.
ARG BASE_IMAGE=python:3.11.13-slim-bookworm
FROM ${BASE_IMAGE}

ENV NUMBA_CACHE_DIR=/var/cache/numba PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
WORKDIR /tmp
CMD ["meternet", "--help"]

COPY docker/requirements.lock /src/docker/
RUN python -m pip install --no-cache-dir --no-compile --requirement /src/docker/requirements.lock

COPY . /src
RUN sh /src/docker/install.sh
USER 1000:1000
