# docker build -t bae .
# docker run -p 127.0.0.1:8080:8080 -v bae-data:/data --name bae bae
# Requests need "Authorization: Bearer $(docker exec bae cat /data/token)". See docs/security.md.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY deploy/install deploy/packages.txt deploy/
RUN deploy/install build web
COPY . .
RUN deploy/build /build bae_program -DBAE_DASHBOARD=ON && strip /build/bae

FROM ${BASE}
COPY deploy/install deploy/packages.txt /tmp/deploy/
RUN /tmp/deploy/install runtime client \
    && rm -rf /tmp/deploy /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin bae \
    && install -d -o bae -g bae /data
COPY --from=build /build/bae /usr/local/bin/bae
USER 10001
ENV BAE_LISTEN=0.0.0.0:8080 BAE_DATA=/data
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK CMD curl -fsS --noproxy '*' "http://127.0.0.1:${BAE_LISTEN##*:}/healthz" || exit 1
ENTRYPOINT ["bae"]
CMD ["serve"]
