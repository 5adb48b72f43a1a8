# docker compose up --detach
# With a Dask cluster for studies:
# EVDASH_SCHEDULER=tcp://scheduler:8786 docker compose --profile dask up --detach

x-evdash: &evdash
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-dask: &dask
  <<: *evdash
  profiles: [dask]
  # Dask runs whatever it is sent, so only the dashboard can reach it.
  networks: [dask]
  healthcheck:
    disable: true

services:
  dashboard:
    <<: *evdash
    ports: ["${PUBLISH:-127.0.0.1:8050}:8050"]
    networks: [default, dask]
    volumes: ["data:/data"]
    environment:
      EVDASH_PASSWORD: ${EVDASH_PASSWORD:-}
      EVDASH_SCHEDULER: ${EVDASH_SCHEDULER:-}
    # Any other setting goes into this file.
    env_file:
      - path: .env
        required: false

  scheduler:
    <<: *dask
    command: [dask, scheduler, --port, "8786", --no-dashboard]

  worker:
    <<: *dask
    # By default a worker gets the host's memory divided by its cores, and is ended when a solve takes more.
    command: dask worker tcp://scheduler:8786 --nthreads 1 --memory-limit ${WORKER_MEMORY:-4GB} --no-dashboard
    depends_on: [scheduler]
    deploy:
      replicas: 2

networks:
  dask:
    internal: true

volumes:
  data:
