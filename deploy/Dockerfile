# From the root of the repository: docker build --file deploy/Dockerfile --tag tankline:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY protos protos
COPY solver solver
COPY server server
COPY client client
RUN python -m venv /opt/tankline \
    && /opt/tankline/bin/pip install --no-cache-dir --constraint constraints.txt ".[jobs]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/tankline /opt/tankline
RUN install --directory --owner 10001 --group 10001 /var/cache/tankline /var/lib/tankline
# The image holds no machine code of the solver. The first start compiles it for the processor that
# it finds, into the one folder that has to be writable.
VOLUME /var/cache/tankline
ENV PATH=/opt/tankline/bin:$PATH \
    TANKLINE_CACHE_DIR=/var/cache/tankline \
    TANKLINE_LISTEN=0.0.0.0:50051 \
    TANKLINE_METRICS_LISTEN=0.0.0.0:9464
USER 10001:10001
EXPOSE 50051 9464
ENTRYPOINT ["tankline-server"]
