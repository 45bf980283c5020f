# shellcheck shell=bash
# Completion for rlim. It reads the words from --help, so it never falls behind.

_rlim() {
    local program=$1 word=$2 previous=$3 words help
    if ((COMP_CWORD == 1)); then
        words=$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    elif [[ $previous == jobs ]]; then
        words='list show watch result cancel delete'
    else
        help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null)
        if [[ $word == -* ]]; then
            words=$(sed -n 's/^  \(-., \)\?\(--\?[a-z-]*\).*/\2/p' <<<"$help")
        else
            # A list of choices is the indented line under its option.
            words=$(grep -A1 -F -- "  $previous " <<<"$help" | sed -n '2{/^    /{s/,\| or / /g;p}}')
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _rlim rlim
