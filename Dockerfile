ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY . /src
RUN /src/run package deb

FROM ${BASE}
COPY --from=build /src/build/package/*.deb /tmp/
# A fixed id, so that a volume stays readable by later images.
RUN groupadd --gid 7450 hmcd \
 && useradd --uid 7450 --gid hmcd --home-dir /var/lib/hmcd --shell /usr/sbin/nologin hmcd \
 && apt-get update \
 && apt-get install --yes --no-install-recommends /tmp/hmcd_*.deb \
 && apt-get clean \
 && rm -rf /tmp/hmcd_*.deb /var/lib/apt/lists/*

USER 7450:7450
ENV HMCD_STATE=/var/lib/hmcd
VOLUME /var/lib/hmcd
EXPOSE 7450 7451
HEALTHCHECK --interval=15s --timeout=5s \
  CMD ["hmc", "--server", "unix:/var/lib/hmcd/hmcd.sock", "status"]
ENTRYPOINT ["hmcd"]
# Publish these ports on loopback only, or replace --plaintext by --tls-cert and --tls-key.
CMD ["--listen", "0.0.0.0:7450", "--http", "0.0.0.0:7451", "--plaintext"]
