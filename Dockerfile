# The full image has the compiler that better-sqlite3 needs where its binary cannot be downloaded.
FROM node:24-bookworm AS build
WORKDIR /build
COPY . .
# npm ci builds, through the prepare script.
RUN npm ci
RUN npm prune --omit=dev
RUN command=$(node -p 'require("./package.json").bin.rsvpd') && chmod +x "$command" && mkdir bin && ln -s "../$command" bin/rsvpd

FROM node:24-bookworm-slim
WORKDIR /opt/rsvpd
COPY --from=build /build/package.json /build/LICENSE ./
COPY --from=build /build/node_modules node_modules
COPY --from=build /build/templates templates
COPY --from=build /build/dist dist
COPY --from=build /build/bin bin
# For a SQLite store. A new volume takes its owner from this folder.
WORKDIR /var/lib/rsvpd
RUN chown 1000:1000 .
ENV NODE_ENV=production PATH=/opt/rsvpd/bin:$PATH RSVPD_CONFIG=/etc/rsvpd/rsvpd.yaml
USER 1000:1000
EXPOSE 8025
ENTRYPOINT ["rsvpd"]
CMD ["run"]
