#!/usr/bin/env bash
# What the scripts here share. They run in a folder of their own, and end $daemon on exit.

# Runs the arguments on a free port, and sets $daemon and $url.
start_daemon() {
    : >output
    BAE_LISTEN=127.0.0.1:0 "$@" >output &
    daemon=$!
    until url=$(sed -n 's/^listening on //p' output) && [[ -n $url ]]; do
        kill -0 "$daemon"
        sleep 0.1
    done
}

stop_daemon() {
    kill "$daemon"
    wait "$daemon"
    daemon=
}

request() {
    curl -fsS --noproxy '*' "$@"
}
