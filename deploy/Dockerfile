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
# For the kinds of processor that the builder's own can stand in for, such as all with AVX2.
RUN /opt/tankline/bin/python -m tankline_solver._warm_up.prebuild /opt/tankline/kernels

FROM python:3.11-slim-bookworm
COPY --from=build /opt/tankline /opt/tankline
RUN install --directory --owner 10001 --group 10001 /var/cache/tankline /var/lib/tankline
# The one folder that has to be writable. A start copies the prebuilt kernels into it or, on a processor
# that cannot run them, compiles its own.
VOLUME /var/cache/tankline
ENV PATH=/opt/tankline/bin:$PATH \
    TANKLINE_CACHE_DIR=/var/cache/tankline \
    TANKLINE_PREBUILT_DIR=/opt/tankline/kernels \
    TANKLINE_LISTEN=0.0.0.0:50051 \
    TANKLINE_METRICS_LISTEN=0.0.0.0:9464
USER 10001:10001
EXPOSE 50051 9464
ENTRYPOINT ["tankline-server"]
