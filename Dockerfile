FROM python:3.11-slim-bookworm AS build

ENV PIP_DISABLE_PIP_VERSION_CHECK=1 \
    PIP_NO_CACHE_DIR=1

WORKDIR /src
COPY requirements.lock ./
# dash-cytoscape is pure Python, and has no wheel. The packages' tests and source maps are a sixth of their size.
RUN python -m venv /opt/evdash \
    && /opt/evdash/bin/pip install --require-hashes --only-binary :all: --no-binary dash-cytoscape \
        --use-pep517 --requirement requirements.lock \
    && find /opt/evdash \( -type d -name tests -o -name '*.js.map' \) -prune -exec rm -r {} +

COPY pyproject.toml README.md LICENSE ./
COPY assets assets
COPY instances instances
COPY evdash evdash
RUN /opt/evdash/bin/pip install --no-deps .


FROM python:3.11-slim-bookworm

# osmium's wheel leaves out libexpat. Debian drops old versions, so a pin would soon break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home evdash \
    && install -d -o 10001 -g 10001 /data /var/cache/evdash

# pip has compiled the bytecode.
COPY --from=build /opt/evdash /opt/evdash

# numba keys its cache by processor. A generic one keeps the kernels valid wherever the image runs.
ENV PATH=/opt/evdash/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    XDG_CACHE_HOME=/var/cache \
    NUMBA_CPU_NAME=generic \
    EVDASH_DATA=/data

USER 10001
WORKDIR /data
# The caches must also be readable under another --user.
RUN python -m evdash.server.precompile && chmod -R a+rX /var/cache/evdash

VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["evdash", "serve", "--host", "0.0.0.0", "--port", "8050"]
