FROM python:3.11-slim

# Kernels are compiled once, below. A generic CPU target keeps them valid on any host.
ENV PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/fabsched \
    NUMBA_CPU_NAME=generic

COPY . /src
RUN pip install --no-cache-dir -c /src/constraints.txt /src \
    && useradd --uid 10001 --create-home fabsched \
    && install -d -o fabsched /data /var/cache/fabsched

USER 10001
WORKDIR /data
RUN python -c "import fabsched; fabsched.warm_up()"

# This address needs an API key: run `fabsched keys create NAME --data-dir /data` first.
EXPOSE 8000
CMD ["fabsched", "serve", "--host", "0.0.0.0", "--data-dir", "/data"]
