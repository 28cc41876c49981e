# One image for the Prefect server, the Dask scheduler, its workers and the served book, so that their versions agree.
# Build it from the project's root: docker build -f deploy/Dockerfile -t lsmodel:local .
FROM python:3.11-slim

COPY pyproject.toml README.md /source/
COPY flows /source/flows
COPY tasks /source/tasks
COPY storage /source/storage
COPY lsmodel /source/lsmodel
COPY examples /source/examples
RUN pip install --no-cache-dir "/source[s3]" \
    && rm -r /source \
    && useradd --create-home --uid 1000 lsmodel \
    && install -d -o lsmodel /book /state

ENV HOME=/state \
    PREFECT_HOME=/state/prefect \
    PREFECT_UI_STATIC_DIRECTORY=/state/ui \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    DO_NOT_TRACK=1 \
    OPENBLAS_NUM_THREADS=1
USER 1000
WORKDIR /state
CMD ["lsmodel", "--help"]
