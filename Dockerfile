FROM python:3.11.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY schemas schemas
COPY service service
RUN python -m venv /opt/fluxdesign
RUN /opt/fluxdesign/bin/pip install --quiet --constraint constraints.txt .

FROM python:3.11.11-slim-bookworm
# The fonts are for labels in Chinese, Japanese or Korean. rasterio's wheel needs the system's expat.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-noto-cjk libexpat1 && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home fluxdesign && install -d -o fluxdesign /data
COPY --from=build /opt/fluxdesign /opt/fluxdesign
ENV PATH=/opt/fluxdesign/bin:$PATH FLUXDESIGN_DATA_DIR=/data
USER 10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]
ENTRYPOINT ["fluxdesign"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
