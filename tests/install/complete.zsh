# Usage: zsh -f complete.zsh COMPLETION_FILE WORD... Prints what zsh offers for the last word.
# Only the line editor can complete, so the words are typed into a shell on a terminal.
zmodload zsh/zpty
export COMPLETIONS=${1:h}
export SETUP='
  fpath=($COMPLETIONS $fpath)
  autoload -U compinit && compinit -u -D
  compadd() {
    local -a matches
    if [[ ${@[1,(i)(-|--)]} != *-[OAD]\ * ]]; then
      builtin compadd -O matches "$@"
      print -rl -- "" offer:$^matches
    fi
    builtin compadd "$@"
  }
  comppostfuncs=(exit)
  bindkey "^I" complete-word
  PS1="rea""dy>"'
TERM=vt100 zpty shell zsh -f -i
zpty -w shell 'eval $SETUP'
zpty -r shell line '*ready>*'
zpty -w -n shell "tablesync ${(j: :)@[2,-1]}"$'\t'
while zpty -r shell line; do
  if [[ $line == offer:* ]]; then print -r -- ${${line#offer:}%%[$'\r\n']*}; fi
done
