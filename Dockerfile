FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python -m venv /opt/han
COPY requirements/run.lock /source/requirements/run.lock
RUN /opt/han/bin/pip install --no-deps --requirement /source/requirements/run.lock
COPY . /source
RUN /opt/han/bin/pip install --no-deps /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/han han \
    && install --directory --owner han --group han --mode 700 /var/lib/han
COPY --from=build /opt/han /opt/han
ENV PATH=/opt/han/bin:$PATH HAN_HOME=/var/lib/han PYTHONUNBUFFERED=1
USER 10001:10001
VOLUME /var/lib/han
EXPOSE 8000
CMD ["han", "serve", "--host", "0.0.0.0", "--port", "8000"]
