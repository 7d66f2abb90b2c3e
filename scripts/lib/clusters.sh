# shellcheck shell=bash
# The set-ups of several servers. It is a part of scripts/servers, and uses its functions.

# The servers that a name stands for.
members_of() {
  case $1 in
  mariadb_galera | mysql_group | mysql_single) echo "$1" "$1"2 "$1"3 ;;
  postgres_source) echo "$1" postgres_replica postgres_subscriber ;;
  *_source) echo "$1" "${1%_source}_replica" ;;
  *) echo "$1" ;;
  esac
}

# Under root, the rsync that fills a new Galera node writes as nobody.
owner_of() { if [[ $1 = *_galera* && $(id -u) = 0 ]]; then echo nobody; else id -un; fi; }

# The ports that a server needs besides its own.
more_ports_of() {
  [[ $1 != *_galera* ]] || echo "$1".{group,ist,sst}
}

# One option a line. The timeouts are long, since the members share a busy machine.
cluster_options() {
  local first=${1%[23]} member list=
  case $1 in
  *_galera*)
    for member in $(members_of "$first"); do list+=,127.0.0.1:$(port "$member.group"); done
    printf '%s\n' --wsrep-on --wsrep-provider=/usr/lib/galera/libgalera_smm.so --binlog-format=ROW \
      --innodb-autoinc-lock-mode=2 --wsrep-auto-increment-control=OFF \
      --wsrep-sst-method=rsync --wsrep-node-address=127.0.0.1 \
      "--wsrep-node-name=$1" "--socket=$DIR/$1.tmp/socket" \
      "--wsrep-cluster-address=gcomm://${list#,}" \
      "--wsrep-sst-receive-address=127.0.0.1:$(port "$1.sst")" \
      "--wsrep-provider-options=gmcast.listen_addr=tcp://127.0.0.1:$(port "$1.group");$(
        printf 'ist.recv_addr=127.0.0.1:%s;' "$(port "$1.ist")"
      )gcache.size=32M;evs.suspect_timeout=PT60S;evs.inactive_timeout=PT90S;evs.install_timeout=PT90S"
    [ "$1" != "$first" ] || echo --wsrep-new-cluster
    ;;
  mysql_group* | mysql_single*)
    for member in $(members_of "$first"); do list+=,127.0.0.1:$(port "$member"); done
    printf '%s\n' --plugin-load-add=group_replication.so --report-host=127.0.0.1 \
      --group-replication-{start-on-boot=OFF,communication-stack=MYSQL,ssl-mode=REQUIRED} \
      --group-replication-{recovery-use-ssl=ON,member-expel-timeout=600} \
      --group-replication-group-name=aaaaaaaa-bbbb-cccc-dddd-eeeeeeeeeeee \
      "--group-replication-local-address=127.0.0.1:$(port "$1")" \
      "--group-replication-group-seeds=${list#,}"
    [[ $1 = mysql_single* ]] || printf '%s\n' --group-replication-single-primary-mode=OFF \
      --group-replication-enforce-update-everywhere-checks=ON
    ;;&
  mysql_group* | mysql_single* | mysql_source | mysql_replica)
    printf '%s\n' --gtid-mode=ON --enforce-gtid-consistency=ON
    ;;&
  mysql_group* | mysql_single* | *_source | *_replica)
    printf '%s\n' --log-bin=binlog --sync-binlog=0 "--server-id=$(port "$1")" \
      --log-bin-trust-function-creators
    ;;
  esac
}

# A Galera node copies its data from one that is up, and only one is served at a time.
await_turn() {
  case $1 in
  *_galera2) until answers "${1%2}"; do sleep 0.2; done ;;
  *_galera3) until answers "${1%3}2"; do sleep 0.2; done ;;
  esac
}

member_is_online() {
  [ "$(mysql_sql "$1" 'SELECT MEMBER_STATE FROM performance_schema.replication_group_members
    WHERE MEMBER_ID = @@server_uuid')" = ONLINE ]
}

node_is_synced() { mysql_sql "$1" "SHOW STATUS LIKE 'wsrep_local_state_comment'" | grep -q Synced; }

# Once all servers answer.
join_cluster() {
  local source start="START GROUP_REPLICATION USER = 'tester', PASSWORD = '$PASSWORD'"
  case $1 in
  *_galera*) await "$1" node_is_synced ;;
  mysql_group | mysql_single)
    mysql_sql "$1" "SET GLOBAL group_replication_bootstrap_group = ON; $start;
      SET GLOBAL group_replication_bootstrap_group = OFF"
    await "$1" member_is_online
    ;;
  mysql_group? | mysql_single?)
    mysql_sql "$1" "$start"
    await "$1" member_is_online
    ;;
  mysql_replica)
    source=$(port mysql_source)
    mysql_sql "$1" "CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = $source,
      SOURCE_USER = 'tester', SOURCE_PASSWORD = '$PASSWORD', SOURCE_SSL = 1, SOURCE_AUTO_POSITION = 1;
      START REPLICA; SET GLOBAL read_only = ON"
    ;;
  mariadb_replica)
    source=$(port mariadb_source)
    mysql_sql "$1" "CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = $source,
      MASTER_USER = 'tester', MASTER_PASSWORD = '$PASSWORD', MASTER_USE_GTID = slave_pos;
      START REPLICA; SET GLOBAL read_only = ON"
    ;;
  esac
}
