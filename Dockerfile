FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 CYCLESCOPE_HOME=/data
WORKDIR /src
COPY requirements.txt .
RUN pip install "$(grep '^torch==' requirements.txt)" --index-url https://download.pytorch.org/whl/cpu \
    && pip install -r requirements.txt apprise
COPY . .
RUN pip install --no-deps . && useradd --create-home cyclescope && install -d -o cyclescope /data

USER cyclescope
WORKDIR /data
VOLUME /data
EXPOSE 8050
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import json, sys, urllib.request as u; sys.exit(json.load(u.urlopen('http://127.0.0.1:8050/healthz', timeout=5))['worker'] != 'up')"]
# The web server and the worker. Visitors can only read until CYCLESCOPE_PASSWORD is set.
CMD ["cyclescope", "serve", "--host", "0.0.0.0"]
