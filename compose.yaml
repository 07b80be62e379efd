# See docs/deployment.md. Put a proxy that speaks HTTPS in front of port 8000.
x-runwayseq: &runwayseq
  build: .
  init: true
  restart: unless-stopped
  volumes: ["data:/data"]
  environment:
    DATABASE_URL: postgres://runwayseq:${POSTGRES_PASSWORD:?set it in .env}@postgres/runwayseq
    REDIS_URL: redis://redis:6379/0
    RUNWAYSEQ_HOSTS: ${RUNWAYSEQ_HOSTS:-}
    RUNWAYSEQ_HTTPS: ${RUNWAYSEQ_HTTPS:-0}
    RUNWAYSEQ_KEEP_RUNS_DAYS: ${RUNWAYSEQ_KEEP_RUNS_DAYS:-}
    EMAIL_URL: ${EMAIL_URL:-}
    RUNWAYSEQ_MAIL_FROM: ${RUNWAYSEQ_MAIL_FROM:-}
    # Only this host can reach the port, and its proxy arrives from an address that Docker chooses.
    RUNWAYSEQ_TRUSTED_PROXY: "*"
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }

services:
  web:
    <<: *runwayseq
    command: runwayseq serve --host 0.0.0.0
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *runwayseq
    command: runwayseq worker
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: runwayseq
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U runwayseq
      interval: 3s
      retries: 20
  redis:
    image: redis:7
    restart: unless-stopped
    command: redis-server --save ""

volumes:
  data:
  postgres:
