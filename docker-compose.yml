# A live community: `docker compose up`, then open http://127.0.0.1:8080.
# docs/compose.md explains the variables, and docs/security.md the logins.

x-confined: &confined
  init: true
  restart: unless-stopped # also after a reboot; a service that has finished stays idle, and does not exit
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  dns: [127.0.0.1] # only the stack's own names resolve, so no password goes to another host called mosquitto

x-app: &app
  <<: *confined
  image: ${METERNET_IMAGE:-meternet:local}
  pull_policy: never # the registrar builds it

# What the stack lives. Each choice has its own ledger and its own charge in the batteries.
x-choice: &choice
  METERNET_EXAMPLE: ${METERNET_EXAMPLE:-}
  METERNET_SCENARIOS: ${METERNET_SCENARIOS:-}
  METERNET_CLOCK: ${METERNET_CLOCK:-emulated}
  METERNET_INTERVALS: ${METERNET_INTERVALS:-}
  METERNET_UTC_OFFSET: ${METERNET_UTC_OFFSET:-}

x-environment: &environment
  <<: *choice
  METERNET_BROKER: mqtt://mosquitto:1883
  METERNET_COMMUNITY: ${METERNET_COMMUNITY:-community}
  METERNET_CONNECT_SECONDS: "300"
  METERNET_METRICS_PORT: "9100"

x-health: &health
  test: [CMD, healthy, "9100"]
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 2m

# A request to stop waits until Python has started and can answer it.
x-hold-stop: &hold-stop "--block-signal=INT,TERM"

x-scenarios: &scenarios ${METERNET_SCENARIOS:-./docker/scenarios}:/scenarios:ro

services:
  # Makes the secrets at first start, and gives each replica its identity and its login.
  registrar:
    <<: *app
    build:
      context: .
      args:
        BASE_IMAGE: ${METERNET_PYTHON_IMAGE:-python:3.11.13-slim-bookworm}
    command: [meternet, registrar, /scenarios/large.toml, --meter-scenario, /scenarios/community.toml]
    user: "1883:1883"
    environment:
      <<: *environment
      METERNET_USERNAME: admin
      METERNET_PASSWORD_FILE: /var/lib/meternet/secrets/admin
      METERNET_TLS_NAMES: ${METERNET_TLS_NAMES:-}
    volumes:
      - secrets:/var/lib/meternet/secrets
      - broker:/var/lib/meternet/broker
      - utility-login:/var/lib/meternet/utility-login
      - dashboard-login:/var/lib/meternet/dashboard-login
      - homes:/var/lib/meternet/homes
      - *scenarios
    healthcheck:
      <<: *health
      test: [CMD, healthy, "8000"]
      interval: 5s

  mosquitto:
    <<: *confined
    build:
      context: mosquitto
      args:
        BASE_IMAGE: ${METERNET_MOSQUITTO_IMAGE:-eclipse-mosquitto:2.0.22}
    depends_on:
      registrar:
        condition: service_healthy
    environment: *choice # so that a new choice restarts it, which clears the retained messages of the last
    ports:
      - ${METERNET_MQTT_BIND:-127.0.0.1}:${METERNET_MQTT_PORT:-1883}:1883
      - ${METERNET_MQTTS_BIND:-127.0.0.1}:${METERNET_MQTTS_PORT:-}:8883 # unless set, any free port
    volumes:
      - broker:/mosquitto/access:ro
    tmpfs: [/mosquitto/data, /mosquitto/log] # unused, and else each container leaves two volumes behind
    healthcheck:
      <<: *health
      # Healthy is a broker that answers, and refuses a client with no login.
      test: [CMD-SHELL, "mosquitto_pub -h 127.0.0.1 -t health -n 2>&1 | grep -q 'not authorised'"]

  utility:
    <<: *app
    entrypoint: [env, *hold-stop, python, -m, meternet.access.entry, utility]
    command: [/scenarios/community.toml, --out, /var/lib/meternet/ledger]
    depends_on: [mosquitto, meter] # so that it can count them
    environment:
      <<: *environment
      METERNET_USERNAME: utility
      METERNET_PASSWORD_FILE: /var/lib/meternet/utility-login/password
      METERNET_LEDGER: /var/lib/meternet/ledger
      METERNET_DAY_SECONDS: ${METERNET_DAY_SECONDS:-60}
      METERNET_HORIZON_HOURS: ${METERNET_HORIZON_HOURS:-}
      METERNET_REPLAN_HOURS: ${METERNET_REPLAN_HOURS:-}
      METERNET_PATIENCE_SECONDS: ${METERNET_PATIENCE_SECONDS:-10}
      METERNET_METRICS_HOST: 0.0.0.0
    volumes:
      - utility-login:/var/lib/meternet/utility-login:ro
      - ledger:/var/lib/meternet/ledger
      - *scenarios
    healthcheck: *health

  meter:
    <<: *app
    entrypoint: [env, *hold-stop, python, -m, meternet.access.entry, meter]
    command: [--scenario, /scenarios/community.toml]
    depends_on: [mosquitto]
    deploy:
      replicas: 6
    environment:
      <<: *environment
      METERNET_HOME_ASSISTANT: ${METERNET_HOME_ASSISTANT:-false}
      METERNET_CURRENCY: ${METERNET_CURRENCY:-EUR}
    volumes:
      - homes:/var/lib/meternet/homes
      - *scenarios
    healthcheck: *health

  dashboard:
    <<: *app
    command: [meternet, dashboard, --host, 0.0.0.0, --port, "8080"]
    depends_on: [mosquitto]
    environment:
      <<: *environment
      METERNET_USERNAME: dashboard
      METERNET_PASSWORD_FILE: /var/lib/meternet/dashboard-login/password
      METERNET_ALLOW_HOST: ${METERNET_ALLOW_HOST:-}
    ports:
      - ${METERNET_HTTP_BIND:-127.0.0.1}:${METERNET_HTTP_PORT:-8080}:8080
    volumes:
      - dashboard-login:/var/lib/meternet/dashboard-login:ro
    healthcheck:
      <<: *health
      test: [CMD, healthy, "8080"]

  # `docker compose --profile large up -d` adds the homes of large.toml, a shard to each replica.
  fleet:
    <<: *app
    profiles: [large]
    entrypoint: [env, *hold-stop, python, -m, meternet.access.entry, fleet]
    command: [/scenarios/large.toml]
    depends_on: [mosquitto]
    deploy:
      replicas: ${METERNET_FLEETS:-4}
    environment:
      <<: *environment
      METERNET_FLEETS: ${METERNET_FLEETS:-4}
    volumes:
      - homes:/var/lib/meternet/homes
      - *scenarios
    healthcheck: *health

volumes:
  secrets:
  broker:
  utility-login:
  dashboard-login:
  homes:
  ledger:
