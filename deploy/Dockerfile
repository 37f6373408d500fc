# Build from the top of the checkout:
#   docker build -f deploy/Dockerfile -t mecs-pipeline:0.3.0 .
FROM python:3.13-slim AS build
WORKDIR /src
COPY pyproject.toml README.md ./
COPY mecs_tasks mecs_tasks
COPY pipeline pipeline
RUN python -m venv /opt/mecs && /opt/mecs/bin/pip install --no-cache-dir ".[geo,s3,topohub]"

FROM python:3.13-slim
COPY --from=build /opt/mecs /opt/mecs
RUN useradd --uid 10001 --no-log-init --create-home mecs \
    && install -d -o mecs -g mecs /data \
    && install -d -m 1777 /var/cache/mecs
# Any user id may write the caches, as the image is also run under the id that owns a mounted folder.
ENV PATH=/opt/mecs/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/mecs/numba \
    MPLCONFIGDIR=/var/cache/mecs/matplotlib \
    PYTHONUNBUFFERED=1
USER 10001
RUN umask 0 && mecs compile
WORKDIR /data
CMD ["mecs", "--help"]
