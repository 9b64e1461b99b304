# From the top of a checkout: docker build -f docker/Dockerfile -t kregret .
# BASE is any Debian-based official postgres image. The target "demo" adds the demo's tables.
ARG BASE=postgres:17

FROM ${BASE} AS plpython
RUN apt-get update \
 && apt-get install --yes --no-install-recommends "postgresql-plpython3-$PG_MAJOR" \
 && rm -rf /var/lib/apt/lists/*

FROM plpython AS build
RUN apt-get update && apt-get install --yes --no-install-recommends make
COPY . /src
WORKDIR /src
RUN make install DESTDIR=/staged \
 && scripts/prepare demo \
 && build/venv/bin/python -m kregret_py demo-sql >/demo.sql

FROM plpython AS extension
COPY --from=build /staged/usr/ /usr/

FROM extension AS demo
COPY --from=build /demo.sql /docker-entrypoint-initdb.d/

FROM extension
