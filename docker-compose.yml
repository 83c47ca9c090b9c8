# The portal in production, on one machine. Copy deploy/example.env to .env first; docs/it/deployment.md has the steps.
name: han

x-service: &service
  restart: unless-stopped
  logging:
    driver: local

x-portal: &portal
  <<: *service
  build: .
  env_file: .env
  environment:
    HAN_BASE_URL: ${HAN_BASE_URL:?Set HAN_BASE_URL in .env}
    HAN_DATABASE_URL: postgresql://han:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres:5432/han
    HAN_BROKER_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@redis:6379/0
    HAN_LOG_FORMAT: json
  volumes:
    - home:/var/lib/han
    - ./certificates/portal:/certificates:ro
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-health: &health
  interval: 30s
  timeout: 25s
  retries: 3
  start_period: 60s

services:
  migrate:
    <<: *portal
    command: [han, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *portal
    command: [han, serve, --host, 0.0.0.0, --port, "8000"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/health/ready', timeout=20)"]

  worker:
    <<: *portal
    command: [han, worker, --no-beat]
    deploy:
      replicas: 2
    # Time to finish and record the messages in flight, so that none is repeated.
    stop_grace_period: 60s
    healthcheck:
      <<: *health
      test: [CMD, han, doctor, --only, workers, --here]

  beat:
    <<: *portal
    command: [han, beat]
    healthcheck:
      <<: *health
      test: [CMD, han, doctor, --only, beat, --here]

  postgres:
    <<: *service
    image: postgres:17
    environment:
      POSTGRES_USER: han
      POSTGRES_DB: han
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    # By default PostgreSQL logs a statement that fails, and with it the words of an alert.
    command: [postgres, -c, max_connections=200, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    shm_size: 256mb
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, han]

  redis:
    <<: *service
    image: redis:7
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    # It holds only wake-up calls, so it keeps nothing on disk.
    command: [redis-server, --bind, 0.0.0.0, --port, "6379", --save, "", --maxmemory, 256mb, --maxmemory-policy, noeviction,
              --requirepass, "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD-SHELL, "redis-cli -h 127.0.0.1 -p 6379 ping | grep -q PONG"]

  proxy:
    <<: *service
    image: caddy:2
    command: [caddy, run, --config, /etc/caddy/Caddyfile, --adapter, caddyfile]
    environment:
      HAN_BASE_URL: ${HAN_BASE_URL:?Set HAN_BASE_URL in .env}
      PROXY_TLS: ${PROXY_TLS:?Set PROXY_TLS in .env}
    ports: ["80:80", "443:443"]
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - ./certificates/proxy:/certificates:ro
      - proxy:/data
    depends_on: [web]
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:80/health/proxy"]

volumes:
  home:
  database:
  proxy:
