FROM python:3.11-slim

# Kernels are compiled once, below. A generic CPU target keeps them valid on any host.
ENV PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/fabsched \
    NUMBA_CPU_NAME=generic

RUN useradd --uid 10001 --create-home fabsched \
    && install -d -o fabsched /data /var/cache/fabsched

# The dependencies come first, so that a change to the code does not install them again.
WORKDIR /src
COPY pyproject.toml constraints.txt ./
RUN python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
print(*project['dependencies'], sep='\n')" > requirements.txt \
    && pip install --no-cache-dir -c constraints.txt -r requirements.txt

COPY . .
RUN pip install --no-cache-dir --no-deps .

USER 10001
WORKDIR /data
RUN python -c "import fabsched; fabsched.warm_up()"

# This address needs an API key: run `fabsched keys create NAME --data-dir /data` first.
EXPOSE 8000
CMD ["fabsched", "serve", "--host", "0.0.0.0", "--data-dir", "/data"]
