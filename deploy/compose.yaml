# A Dask scheduler, its workers, and a runner that does one night's job. From the top of the checkout:
#   docker compose -f deploy/compose.yaml build
#   docker compose -f deploy/compose.yaml run --rm runner
# Whoever reaches a scheduler can run code on its workers, so no port is published.
name: mecs

x-mecs: &mecs
  image: mecs-pipeline:0.3.0
  pull_policy: never
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  scheduler:
    <<: *mecs
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    networks: [cluster]
    restart: unless-stopped
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 3).close()"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *mecs
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, 3.5GiB, --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    networks: [cluster]
    restart: unless-stopped
    depends_on:
      scheduler: {condition: service_healthy}
    deploy:
      replicas: 2
      resources:
        limits: {memory: 4g} # change it together with --memory-limit

  runner:
    <<: *mecs
    command: [mecs, nightly, /configs/nightly.yaml, --out, /data/results/nightly, --scheduler, "tcp://scheduler:8786"]
    profiles: [run]
    networks: [cluster, default]
    stop_grace_period: 4m
    depends_on:
      scheduler: {condition: service_healthy}
      worker: {condition: service_started}
    volumes:
      - ../configs:/configs:ro
      - data:/data

networks:
  cluster:
    internal: true

volumes:
  data:
