# shellcheck shell=bash
# Usage: bash complete.bash COMPLETION_FILE WORD... Prints what bash offers for the last word.
# shellcheck source=share/completions/tablesync.bash
source "$1"
COMP_WORDS=(tablesync "${@:2}")
COMP_CWORD=$(($# - 1))
_tablesync
printf '%s\n' "${COMPREPLY[@]}"
