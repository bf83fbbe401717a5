#!/usr/bin/env bash
# The engine of tests/image/run where there is no Docker and no image registry. buildah builds on a base that is
# bootstrapped from this machine's apt mirror. The image's command then runs as it would under compose.yaml: as process
# 1, in its own network, on a read-only root, and with no way to gain privileges.
: "${root:?}" "${work:?}"
if ((EUID != 0)); then
    echo "Without Docker, tests/image/run needs root, for debootstrap and namespaces." >&2
    exit 2
fi
"$root/deploy/install" image web

cache=${BAE_IMAGE_CACHE:-$work}
base=localhost/debian:12-slim
tag=localhost/bae-test
container='' runner='' daemon=''

builder() {
    BUILDAH_ISOLATION=chroot buildah --root "$cache/store" --runroot "$cache/run" --storage-driver vfs "$@"
}

# Like debian:12-slim, it has no manuals, translations or package lists.
make_base() {
    local mirror scratch
    # shellcheck disable=SC2016 # apt expands this.
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' | sed -n 1p)
    debootstrap --variant=minbase bookworm base "${mirror:?apt knows no mirror of Debian 12: run apt-get update}"
    cp -r /etc/apt/apt.conf.d base/etc/apt/
    printf 'path-exclude /usr/share/%s/*\n' doc info locale man >base/etc/dpkg/dpkg.cfg.d/slim
    rm -rf base/usr/share/{doc,info,locale,man}/* base/var/lib/apt/lists/* base/var/cache/apt/*
    scratch=$(builder from scratch)
    builder add "$scratch" base /
    builder commit --rm "$scratch" "$base"
}

# npm in the build reaches this machine's registry and trusts this machine's authorities. Both are mounted only while
# a step runs, so that neither enters an image.
lend_npm_settings() {
    local authorities
    authorities=$(npm config get cafile)
    [[ -f $authorities ]] || authorities=${NODE_EXTRA_CA_CERTS:-/etc/ssl/certs/ca-certificates.crt}
    cp "$authorities" authorities.pem
    printf 'registry=%s\ncafile=/run/authorities.pem\n' "$(npm config get registry)" >npmrc
    lent=(--volume "$work/authorities.pem:/run/authorities.pem:ro" --volume "$work/npmrc:/root/.npmrc:ro")
}

build_image() {
    builder inspect --type image "$base" >/dev/null 2>&1 || make_base
    lend_npm_settings
    # The OCI format has no health check.
    builder bud --format docker ${BAE_IMAGE_CACHE:+--layers} --pull-never "${lent[@]}" \
        --build-arg "BASE=$base" --tag "$tag" "$root"
    builder inspect --type image "$tag" | jq .Docker.config >config.json

    container=$(builder from --pull-never "$tag")
    files=$(builder mount "$container")
    test ! -s "$files/root/.npmrc"
    test ! -s "$files/run/authorities.pem"
    user=$(jq -r .User config.json)
    folder=$(jq -r .WorkingDir config.json)
    mapfile -t environment < <(jq -r '.Env[]' config.json)
    # A new volume starts as a copy of the image's folder, with its owner.
    cp -a "$files/data" volume
}

# Becomes a container that runs the arguments.
contain() {
    # shellcheck disable=SC2016 # The inner shell expands these.
    exec unshare --mount --net --pid --kill-child bash -ec '
        ip link set lo up
        mount --bind -o ro "$1" "$1"
        mount --bind volume "$1/data"
        mount --rbind /dev "$1/dev"
        mount -t proc proc "$1/proc"
        mount -t tmpfs tmpfs "$1/tmp"
        exec "${@:2}"' bash "$files" \
        setpriv --no-new-privs --bounding-set -all,+setuid,+setgid,+sys_chroot \
        unshare --root "$files" --setuid "${user%:*}" --setgid "${user#*:}" \
        env -i --chdir "$folder" "${environment[@]}" "$@"
}

run_alone() {
    (contain "$@")
}

start_daemon() {
    local command
    mapfile -t command < <(jq -r '(.Entrypoint + .Cmd)[]' config.json)
    : >output
    contain "${command[@]}" >output &
    runner=$!
    eventually grep -q '^listening on' output
    daemon=$(tr -d ' ' <"/proc/$runner/task/$runner/children")
}

run_beside() {
    nsenter --target "$daemon" --mount --net --pid --root --setuid "${user%:*}" --setgid "${user#*:}" \
        env -i --chdir "$folder" "${environment[@]}" "$@"
}

request() {
    nsenter --target "$daemon" --net curl -sS --noproxy '*' "http://127.0.0.1:8080$1" "${@:2}"
}

stop_daemon() {
    kill -TERM "$daemon"
    eventually test ! -e "/proc/$daemon"
    local stopped=$runner
    runner=''
    wait "$stopped"
}

clean_up() {
    [[ -z $runner ]] || kill -KILL "$runner" || true
    wait
    [[ -z $container ]] || builder rm "$container" >/dev/null
}
