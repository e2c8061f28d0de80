# Build from the top of a checkout: docker build -f docker/Dockerfile -t webod .
FROM python:3.11-slim-bookworm AS build
RUN pip install --no-cache-dir uv
ENV UV_PROJECT_ENVIRONMENT=/opt/webod UV_LINK_MODE=copy UV_NO_CACHE=1
WORKDIR /source
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-dev --no-install-project
COPY . .
RUN uv sync --frozen --no-dev --no-editable \
    && cd /opt/webod/lib/python3.11/site-packages \
    && find numba scipy -type d -name tests -prune -exec rm -r {} +

FROM python:3.11-slim-bookworm
RUN useradd --uid 1000 --create-home webod && install -d -o webod -m 700 /data
COPY --from=build /opt/webod /opt/webod
COPY docker/for-this-cpu /usr/local/bin/
# numba reads its cache only from a folder that it can write to.
ENV NUMBA_CACHE_DIR=/var/cache/webod WEBOD_DATA=/data
# As root, so that the modules which it imports, and no others, also get their bytecode.
RUN ln -s for-this-cpu /usr/local/bin/webod \
    && ln -s for-this-cpu /usr/local/bin/webod-python \
    && WEBOD_DATA=/tmp/unused DJANGO_SETTINGS_MODULE=webod.settings webod-python -c \
    'import uvicorn, webod.asgi, webod.cli, webod.processes.working as worker; worker.warm_up()' \
    && rm -rf /tmp/unused \
    && chown -R webod /var/cache/webod
USER 1000
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "from http.client import HTTPConnection as C; c = C('127.0.0.1', 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
CMD ["webod", "serve", "--host", "0.0.0.0"]
