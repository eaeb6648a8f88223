# The init container of Redirect mode. The pod runs it as root with NET_ADMIN alone, since only root keeps a capability.
FROM debian:12-slim
RUN apt-get update && apt-get install --yes --no-install-recommends nftables && rm -rf /var/lib/apt/lists/*
USER 1654:1654
ENTRYPOINT ["nft"]
