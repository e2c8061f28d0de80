# See docs/docker.md. The passwords come from docker/.env, and have no defaults.
name: webod

x-webod: &webod
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  env_file: .env # for any other WEBOD_ setting
  environment:
    DATABASE_URL: postgresql://webod:${POSTGRES_PASSWORD:?Set it in docker/.env}@postgres/webod
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in docker/.env}@redis

services:
  web: # its health check is the image's
    <<: *webod
    command: [webod, serve, --host, 0.0.0.0, --workers, "0"]
    ports: ["${WEBOD_LISTEN:-127.0.0.1:8000}:8000"]
    volumes: ["backups:/data"]

  worker:
    <<: *webod
    command: [webod, worker]
    deploy:
      replicas: 1
    healthcheck:
      test: [CMD, webod, worker, --check]
      interval: 60s
      timeout: 30s
      start_period: 120s

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: webod
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in docker/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, webod]
      interval: 5s
      timeout: 5s
      start_period: 60s

  redis: # it saves nothing: the database is the record
    image: redis:7.2-bookworm
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set it in docker/.env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in docker/.env}
    tmpfs: [/data]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 5s

volumes:
  database:
  backups:
