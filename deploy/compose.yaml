# One server on a volume. README.md says how to make the tokens file.
services:
  entail:
    build:
      context: ..
      dockerfile: deploy/Containerfile
    image: entail
    environment:
      ENTAIL_TOKENS_FILE: /run/secrets/tokens
      ENTAIL_METRICS_LISTEN: 0.0.0.0:7472
      ENTAIL_LOG_FORMAT: json
    secrets: [tokens]
    volumes: ["data:/var/lib/entail"]
    ports: ["127.0.0.1:7471:7471", "127.0.0.1:7472:7472"]
    healthcheck:
      # The port opens only once the data is read.
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/7471"]
      interval: 10s
      start_period: 10m
    # The server keeps within this. Facts may take half: docs/limits.md says how to choose it.
    mem_limit: 4g
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

secrets:
  tokens:
    file: secrets/tokens

volumes:
  data:
