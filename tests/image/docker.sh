#!/usr/bin/env bash
# The engine of tests/image/run where Docker answers. Containers are confined as in compose.yaml.
: "${root:?}"
name=bae-test-$$
confined=(--read-only --tmpfs /tmp --cap-drop ALL --security-opt no-new-privileges:true --volume "$name:/data")

build_image() {
    docker build --tag "$name" "$root"
    docker image inspect --format '{{json .Config}}' "$name" >config.json
}

run_alone() {
    docker run --rm --interactive "${confined[@]}" --entrypoint "$1" "$name" "${@:2}"
}

is_listening() {
    [[ $(docker logs "$name" 2>/dev/null) == "listening on"* ]]
}

start_daemon() {
    docker run --detach --name "$name" "${confined[@]}" --publish 127.0.0.1::8080 "$name"
    eventually is_listening
    address=$(docker port "$name" 8080)
}

run_beside() {
    docker exec "$name" "$@"
}

request() {
    curl -sS --noproxy '*' "http://$address$1" "${@:2}"
}

# `docker stop` sends SIGTERM, and after ten seconds SIGKILL, whose status is 137.
stop_daemon() {
    local status
    docker stop "$name"
    status=$(docker container inspect --format '{{.State.ExitCode}}' "$name")
    docker rm "$name"
    return "$status"
}

clean_up() {
    docker rm --force "$name" || true
    docker volume rm "$name" || true
    docker image rm "$name" || true
} >/dev/null 2>&1
