# shellcheck shell=bash
# bash completion for tablesync

_tablesync_flags() {
  local all='--help --project --env-file --format --verbose'
  local connects='--db --schema --lock-timeout --wait --skip-version-check'
  local deploys='--db-list --jobs --canary --fail-on --redis --redis-prefix --redis-key
    --redis-optional --no-redis --release --no-history --replica --max-lag --in-order
    --single-writer'
  local plans='--dry-run --out --naming --strict --allow-shrink --allow-blocking
    --max-blocking-rows --online --time-limit --online-tool --rollback --client-role
    --service-role --soft-references'
  case $1 in
  check) echo "$all --dialect --naming --strict --client-role --service-role --soft-references" ;;
  plan) echo "$all $connects $deploys $plans --dialect --from --exit-code" ;;
  sync) echo "$all $connects $deploys $plans" ;;
  apply) echo "$all $connects $deploys" ;;
  pull) echo "$all $connects --force --naming" ;;
  history) echo "$all $connects" ;;
  audit) echo "$all $connects --naming --strict" ;;
  diagram) echo "$all --naming --strict" ;;
  init) echo "$all" ;;
  types) echo "$all --naming --strict --out --exit-code" ;;
  esac
}

# _tablesync_offer WORD COMPGEN_OPTION...
_tablesync_offer() {
  mapfile -t COMPREPLY < <(compgen "${@:2}" -- "$1")
  [ "$2" = -W ] || compopt -o filenames 2>/dev/null || true
}

_tablesync() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} i
  COMPREPLY=()
  if [ "$COMP_CWORD" -eq 1 ]; then
    _tablesync_offer "$word" -W 'check plan sync apply pull diagram init types history audit --help --version'
    return
  fi

  for ((i = 2; i < COMP_CWORD; i++)); do
    [ "${COMP_WORDS[i]}" = -- ] || continue
    if [ "$before" = -- ]; then _tablesync_offer "$word" -c; else _tablesync_offer "$word" -f; fi
    return
  done

  # Readline makes three words of `--format=json`.
  [ "$before" != = ] || before=${COMP_WORDS[COMP_CWORD - 2]}
  [ "$word" != = ] || word=

  case $before in
  --format) _tablesync_offer "$word" -W 'text json markdown github' ;;
  --dialect) _tablesync_offer "$word" -W 'mysql mariadb postgres sqlite' ;;
  --naming) _tablesync_offer "$word" -W 'current legacy' ;;
  --fail-on) _tablesync_offer "$word" -W 'blocked skipped never' ;;
  --online-tool) _tablesync_offer "$word" -W pt-osc ;;
  --project | --from) _tablesync_offer "$word" -d ;;
  --db-list | --env-file | --out) _tablesync_offer "$word" -f ;;
  --client-role | --service-role) ;;
  --db | --schema | --jobs | --canary | --max-blocking-rows | --lock-timeout | --wait) ;;
  --redis | --redis-prefix | --redis-key | --release | --time-limit | --replica | --max-lag) ;;
  *)
    if [[ ${COMP_WORDS[1]} = apply && $word != -* ]]; then
      _tablesync_offer "$word" -f -X '!*.json' -o plusdirs
    else
      _tablesync_offer "$word" -W "$(_tablesync_flags "${COMP_WORDS[1]}")"
    fi
    ;;
  esac
}

complete -F _tablesync tablesync
