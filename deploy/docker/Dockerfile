# From the root of a clone: docker build --file deploy/docker/Dockerfile --tag discord-event-relay .
ARG NODE=24-bookworm

# The full image has the compiler that sqlite3 needs where it has no prebuilt binary.
FROM node:${NODE} AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
# With scripts on, npm would also build Relay, which needs the packages left out here.
RUN npm ci --omit=dev --ignore-scripts && npm rebuild sqlite3

FROM node:${NODE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . ./
RUN npm run build

FROM node:${NODE}-slim
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules/
COPY --from=build /app/dist dist/
COPY deploy/ssh deploy/ssh/
COPY package.json LICENSE ./
RUN ln -s /app/dist/bin/relay.js /usr/local/bin/relay && install -d -o node -g node -m 700 /data
ENV NODE_ENV=production DATA_DIR=/data PORT=8080
# Tells Relay that its output is a log, which must hold no login link.
ENV container=docker
# The image's user "node", by number so that Kubernetes can tell it is not root.
USER 1000:1000
VOLUME /data
EXPOSE 8080
# Not /readyz: proxies drop an unhealthy container, and events are taken while Discord is away.
HEALTHCHECK --start-period=30s CMD ["node", "-e", "fetch(`http://localhost:${process.env.PORT}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["relay"]
CMD ["start"]
