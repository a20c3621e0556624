# From the root of the repository:
#   docker build -f examples/sidecar/Dockerfile -t opa-passkey .
#   docker run -p 127.0.0.1:8181:8181 -v "$PWD/examples/sidecar:/etc/opa-passkey:ro" -v passkey:/state opa-passkey
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /opa-passkey ./cmd/opa-passkey && mkdir /state

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /opa-passkey /opa-passkey
COPY --from=build --chown=65532:65532 /state /state
USER 65532:65532
ENV OPA_PASSKEY_CONFIG=/etc/opa-passkey/passkey.yaml XDG_STATE_HOME=/state
# The default registry and the refreshed catalog live here.
VOLUME /state
EXPOSE 8181
ENTRYPOINT ["/opa-passkey"]
CMD ["serve", "--addr=:8181"]
