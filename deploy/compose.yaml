# BOOK=/path/to/book docker compose -f deploy/compose.yaml up --build
#
# A Dask scheduler runs any code that it is sent, so it is on an internal network and publishes no port.
# The workers share the book's folder. For runs on S3, add the `outside` network and credentials to `worker` and `serve`.
name: lsmodel

x-lsmodel: &lsmodel
  image: lsmodel:local
  pull_policy: never
  init: true
  restart: unless-stopped

services:
  prefect:
    <<: *lsmodel
    # The image is built here, once, and the other services use it.
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    pull_policy: build
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_UI_API_URL: http://127.0.0.1:4200/api
    ports: ["127.0.0.1:4200:4200"]
    networks: [outside]
    volumes: ["prefect:/state"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 60

  scheduler:
    <<: *lsmodel
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    networks: [dask]
    depends_on: [prefect]

  worker:
    <<: *lsmodel
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, 4GiB, --no-dashboard]
    deploy:
      replicas: 2
    networks: [dask]
    volumes: ["${BOOK:?set BOOK to the folder of the book}:/book"]
    depends_on: [scheduler]

  serve:
    <<: *lsmodel
    command: [lsmodel, serve, /book, --scheduler, "tcp://scheduler:8786"]
    environment:
      PREFECT_API_URL: http://prefect:4200/api
    networks: [dask, outside]
    volumes: ["${BOOK:?set BOOK to the folder of the book}:/book"]
    depends_on:
      prefect: {condition: service_healthy}
      worker: {condition: service_started}

networks:
  dask:
    internal: true
  outside: {}

volumes:
  prefect: {}
