# shellcheck shell=bash
# Completion of ffmvd for bash. It reads the command's help, and so knows every option.

_ffmvd() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} help words
    if ((COMP_CWORD == 1)); then
        words=$("$1" --help | sed -n 's/^  \([a-z]*\)  \+[A-Z].*/\1/p')
    else
        help=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep '^  -')
        if [[ $word == -* ]]; then
            words=$(sed -E 's/^  (-[^ ]*, )?(--[a-z-]*).*/\2/' <<<"$help")
        else
            words=$(awk -v option="$before" '$1 == option && gsub(/\|/, " ", $2) { print $2 }' <<<"$help")
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _ffmvd ffmvd
