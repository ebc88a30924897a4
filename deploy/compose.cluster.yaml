# Three servers on one PostgreSQL. README.md says how to make the secrets.
x-server: &server
  build:
    context: ..
    dockerfile: deploy/Containerfile
  image: entail
  environment:
    ENTAIL_CONFIG: /run/secrets/entail.toml
    ENTAIL_TOKENS_FILE: /run/secrets/tokens
    ENTAIL_METRICS_LISTEN: 0.0.0.0:7472
    ENTAIL_LOG_FORMAT: json
  secrets: [entail.toml, tokens]
  depends_on:
    postgres: {condition: service_healthy}
  healthcheck:
    test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/7471"]
    interval: 10s
    start_period: 10m
  # For each server. Facts may take half: docs/limits.md says how to choose it.
  mem_limit: 4g
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  entail-1: {<<: *server, ports: ["127.0.0.1:7471:7471"]}
  entail-2: {<<: *server, ports: ["127.0.0.1:7481:7471"]}
  entail-3: {<<: *server, ports: ["127.0.0.1:7491:7471"]}
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: entail
      POSTGRES_PASSWORD_FILE: /run/secrets/password
    secrets: [password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, entail]
      interval: 2s
      retries: 30
    restart: unless-stopped

secrets:
  entail.toml: {file: secrets/entail.toml}
  password: {file: secrets/password}
  tokens: {file: secrets/tokens}

volumes:
  postgres:
