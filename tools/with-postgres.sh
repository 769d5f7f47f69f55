#!/bin/sh
# Runs a command beside a throw-away PostgreSQL server, which it then stops and deletes.
# The server listens on loopback alone and wants a random password. RISKLOGIT_POSTGRES names
# the file that tells the command how to connect.
# Usage: sh tools/with-postgres.sh COMMAND [ARGUMENT...]
set -e
[ $# -gt 0 ] || { echo "Usage: sh tools/with-postgres.sh COMMAND [ARGUMENT...]" >&2; exit 2; }
sh tools/setup.sh postgres
programs=$(sh tools/postgres-folder.sh)

# PostgreSQL's own variables could send a client to another server.
unset $(env | sed -n 's/^\(PG[A-Z_]*\)=.*/\1/p')

folder=$(mktemp -d)

# The server refuses to run as root.
as_owner() (
  cd "$folder"
  if [ "$(id -u)" = 0 ]; then runuser -u nobody -- "$@"; else "$@"; fi
)

pg_ctl() { as_owner "$programs/pg_ctl" --pgdata=data --silent --wait "$@"; }

clean_up() {
  [ ! -f "$folder/data/postmaster.pid" ] || pg_ctl --mode=immediate stop || true
  rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM

od -An -N16 -tx1 /dev/urandom | tr -d ' ' >"$folder/password"
[ "$(id -u)" != 0 ] || chown -R nobody "$folder"
as_owner "$programs/initdb" --pgdata=data --username=risklogit --pwfile=password \
  --auth=scram-sha-256 --encoding=UTF8 --no-locale --no-sync >/dev/null

# Nothing here need survive a crash.
cat >>"$folder/data/postgresql.conf" <<SETTINGS
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
fsync = off
SETTINGS

# Only binding a port shows that it is free, so a failed start moves on to another.
attempts=0
until
  port=$((20000 + $(od -An -N2 -tu2 /dev/urandom) % 10000))
  pg_ctl --log=server.log --options="-p $port" start
do
  attempts=$((attempts + 1))
  [ "$attempts" -lt 5 ] || { cat "$folder/server.log" >&2; exit 1; }
done

export RISKLOGIT_POSTGRES="$folder/server.dcf"
cat >"$RISKLOGIT_POSTGRES" <<SERVER
host: 127.0.0.1
port: $port
dbname: postgres
user: risklogit
password: $(cat "$folder/password")
SERVER

echo "Started $("$programs/postgres" --version) on 127.0.0.1:$port"
"$@"
