# Set POSTGRES_PASSWORD and REDIS_PASSWORD and make an API key first. See docs/how-to/deploy.md.
x-service: &service
  restart: unless-stopped
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "5" }

x-fabsched: &fabsched
  <<: *service
  image: fabsched:local
  pull_policy: never # `api` builds it.
  init: true
  environment:
    FABSCHED_DATABASE_URL: postgresql://fabsched:${POSTGRES_PASSWORD:?choose a password}@postgres/fabsched
    FABSCHED_REDIS_URL: redis://:${REDIS_PASSWORD:?choose a password}@redis
    FABSCHED_LEASE_SECONDS: ${FABSCHED_LEASE_SECONDS:-}
    FABSCHED_LOG_FORMAT: ${FABSCHED_LOG_FORMAT:-}
    FABSCHED_MAX_QUEUED_JOBS: ${FABSCHED_MAX_QUEUED_JOBS:-}
    FABSCHED_MEMORY_LIMIT_MB: ${FABSCHED_MEMORY_LIMIT_MB:-}
    FABSCHED_OVERRUN_GRACE_SECONDS: ${FABSCHED_OVERRUN_GRACE_SECONDS:-}
    FABSCHED_RETENTION_DAYS: ${FABSCHED_RETENTION_DAYS:-}
    FABSCHED_PLAN_RETENTION_DAYS: ${FABSCHED_PLAN_RETENTION_DAYS:-}
    FABSCHED_EVENT_RETENTION_DAYS: ${FABSCHED_EVENT_RETENTION_DAYS:-}
    FABSCHED_ROOT_PATH: ${FABSCHED_ROOT_PATH:-}
    FABSCHED_WEBHOOK_HOSTS: ${FABSCHED_WEBHOOK_HOSTS:-}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

services:
  api:
    <<: *fabsched
    build: .
    command: [fabsched, serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    ports: ["${FABSCHED_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection("127.0.0.1", 8000); c.request("GET", "/healthz"); assert c.getresponse().status == 200
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *fabsched
    command: [fabsched, worker]
    deploy:
      replicas: 2
      resources:
        limits:
          cpus: ${FABSCHED_WORKER_CPUS:-2}
          memory: ${FABSCHED_WORKER_MEMORY:-4g}
    healthcheck:
      test: [CMD, fabsched, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 120s

  postgres:
    <<: *service
    image: postgres:17
    environment:
      POSTGRES_USER: fabsched
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fabsched]
      interval: 5s
      timeout: 5s
      start_period: 30s

  redis:
    <<: *service
    image: redis:7
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?choose a password}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?choose a password}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 5s

volumes:
  postgres:
  redis:
