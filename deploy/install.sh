#!/bin/sh
# Install or upgrade Wayside as a systemd service. Run it from a copy of the repository. See docs/operations.md.
set -eu

usage() {
    cat <<END
Usage: deploy/install.sh [--wheels DIR] [--hub] [--root DIR] [--python PROGRAM]
  --wheels DIR  install without a network, from a folder that \`make wheels\` has filled
  --hub         set up a hub in place of a site
  --root DIR    a trial: put everything under DIR, make no user and start nothing
END
}
fail() { echo "Error: $*" >&2; exit 1; }

here=$(cd "$(dirname "$0")" && pwd)
wheels='' root='' name=wayside command=run python=/usr/bin/python3
while [ $# -gt 0 ]; do
    case $1 in
        --wheels) wheels=$(cd "${2:?--wheels needs a folder}" && pwd); shift ;;
        --root) mkdir -p "${2:?--root needs a folder}"; root=$(cd "$2" && pwd); shift ;;
        --python) python=${2:?--python needs a program}; shift ;;
        --hub) name=wayside-hub command=hub ;;
        -h | --help) usage; exit ;;
        *) usage >&2; exit 2 ;;
    esac
    shift
done
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it as root, or try it with --root DIR"
case $root in *[!A-Za-z0-9/._-]*) fail "the folder of --root may have only letters, digits and /._- in its path" ;; esac
"$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail "it needs Python 3.11 or newer with venv (on Debian, python3-venv); name another with --python"

prefix=$root/opt/$name site=$root/var/lib/$name unit=$root/etc/systemd/system/$name.service
umask 022
as_service() { if [ -n "$root" ]; then "$@"; else runuser -u wayside -- "$@"; fi; }
if [ -z "$root" ] && ! id wayside >/dev/null 2>&1; then
    useradd --system --user-group --home-dir /var/lib/wayside --shell /usr/sbin/nologin wayside
fi

# The new release is built beside the one in use, which goes on running until the new one has shown that it works.
mkdir -p "$prefix/releases"
release=$(mktemp -d "$prefix/releases/$(date -u +%Y%m%dT%H%M%S)-XXXX")
trap 'rm -rf "$release"' EXIT
trap 'exit 1' HUP INT TERM
chmod 755 "$release"
"$python" -m venv "$release"
set -- "$here/.."
[ -z "$wheels" ] || set -- --no-index --find-links "$wheels" wayside
"$release/bin/pip" install --quiet --disable-pip-version-check --constraint "$here/../constraints.txt" "$@"

cd /
if [ ! -d "$site" ]; then
    mkdir -p "$site"
    chmod 750 "$site"
    [ -n "$root" ] || chown wayside:wayside "$site"
fi
as_service "$release/bin/wayside" --version
if [ -e "$site/site.toml" ]; then
    as_service "$release/bin/wayside" check --site "$site" || fail "nothing was changed; put site.toml right first"
elif [ $command = run ]; then
    as_service "$release/bin/wayside" init "$site"
    as_service chmod 2775 "$site/inbox"  # a logger's account in the group wayside can drop files there
fi

settings=$root/etc/$name.env
mkdir -p "$(dirname "$unit")" "$root/usr/local/bin"
[ -e "$settings" ] || install -m 600 "$here/wayside.env" "$settings"
sed -e "s|/opt/wayside|$prefix|; s|/var/lib/wayside|$site|; s|/etc/wayside.env|$settings|" \
    -e "s|/var/cache/wayside|/var/cache/$name|; s|^CacheDirectory=.*|CacheDirectory=$name|; s|wayside run |wayside $command |" \
    "$here/wayside.service" >"$unit"

ln -sfn "$release" "$prefix/next"
mv -T "$prefix/next" "$prefix/current"
trap - EXIT
ln -sfn "$prefix/current/bin/wayside" "$root/usr/local/bin/$name"

if [ -z "$root" ]; then
    systemctl daemon-reload
    systemctl enable --quiet "$name"
    systemctl restart "$name" || fail "it did not start; see \`journalctl -u $name\`"
fi
# Only now that it has started, all but the last three releases go.
printf '%s\n' "$prefix"/releases/* | grep -vxF "$release" | head -n -2 | while read -r old; do rm -rf "$old"; done
echo "Wayside is installed in $prefix. Its data are in $site, and its settings in $settings."
