# Bash completion for rblo. Commands, options and names come from the program itself, so they include the
# plugins on RBLO_PLUGIN_PATH. `rblo list` reads manifests only, and loads no code.
# shellcheck shell=bash

# Offers the lines of stdin that start with $1. Not `compgen -W`, which would expand them.
_rblo_offer() {
    local line
    while IFS= read -r line; do
        [[ $line == "$1"* ]] && COMPREPLY+=("$line")
    done
    return 0
}

# Offers paths: `-f` for all, `-d` for folders.
_rblo_paths() {
    compopt -o filenames 2>/dev/null
    _rblo_offer "" < <(compgen "$1" -- "$2")
}

# The names that `PROGRAM list [KIND]` prints.
_rblo_names() {
    "$1" list "${@:2}" 2>/dev/null | sed -n 's|^  \([[:alnum:]_][[:alnum:]_/-]*\)  .*|\1|p' | sort -u
}

_rblo_kinds() {
    printf '%s\n' manifold retraction problem stepsize estimator optimizer
}

# The values of the key $2 in KEY=VALUE, where they are names of plugins.
_rblo_values() {
    case ${2%.use} in
    problem | estimator) _rblo_names "$1" "${2%.use}" ;;
    *.stepsize) _rblo_names "$1" stepsize ;;
    *.optimizer) _rblo_names "$1" optimizer ;;
    *.manifold) _rblo_names "$1" manifold ;;
    *.retraction) _rblo_names "$1" retraction | sed 's|.*/||' | sort -u ;;
    esac
}

_rblo_keys() {
    printf '%s=\n' problem estimator seed starts metrics_every checkpoint_seconds upper.reduction \
        {upper,lower}.{steps,batch,tolerance,optimizer,stepsize,retraction} lower.{warm_start,trace}
}

_rblo_operand() {
    local program=$1 command=$2 first=$3 word=$4
    case $command:$first in
    list:) _rblo_offer "$word" < <(_rblo_kinds && printf '%s\n' runs sweeps) ;;
    new:) _rblo_offer "$word" < <(_rblo_kinds) ;;
    show:) _rblo_offer "$word" < <(_rblo_kinds && printf '%s\n' run sweep && _rblo_names "$program") ;;
    report:) _rblo_paths -d "$word" ;;
    run: | sweep:)
        _rblo_offer "$word" < <(_rblo_names "$program" "${command}s")
        _rblo_paths -f "$word"
        ;;
    check:)
        _rblo_offer "$word" < <(_rblo_kinds && _rblo_names "$program" runs)
        _rblo_paths -f "$word"
        ;;
    show:* | check:manifold | check:retraction | check:problem | check:stepsize | check:estimator | check:optimizer)
        _rblo_offer "$word" < <(_rblo_names "$program" "$first")
        ;;
    run:* | sweep:* | check:*)
        _rblo_offer "$word" < <(_rblo_keys)
        ((${#COMPREPLY[@]})) && compopt -o nospace 2>/dev/null
        ;;
    esac
    return 0
}

_rblo() {
    local program=${1/#\~\//$HOME/} word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local command=${COMP_WORDS[1]} first="" assigning=""
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        _rblo_offer "$word" < <("$program" --help | sed -n 's/^  rblo \([a-z]*\) .*/\1/p')
        _rblo_offer "$word" < <(printf '%s\n' --help --version)
        return
    fi
    # Bash splits KEY=VALUE and --option=VALUE into three words.
    if [[ $word == = ]]; then
        word="" assigning=yes
    elif [[ $before == = ]]; then
        before=${COMP_WORDS[COMP_CWORD - 2]} assigning=yes
    fi
    ((COMP_CWORD > 2)) && first=${COMP_WORDS[2]}
    case $before in
    --out | -o) _rblo_paths -d "$word" ;;
    --manifold) _rblo_offer "$word" < <(_rblo_names "$program" manifold) ;;
    --format | -f) _rblo_offer "$word" < <(printf '%s\n' text csv markdown latex html runs) ;;
    --against) _rblo_offer "$word" < <(printf '%s\n' steps seconds work gradients products rows values) ;;
    --x-scale | --y-scale) _rblo_offer "$word" < <(printf '%s\n' log linear auto) ;;
    --threads | --jobs | -j | --shard | --column | -c | --plot | -p | --across | --best-of) ;;
    *)
        if [[ $assigning ]]; then
            _rblo_offer "$word" < <(_rblo_values "$program" "$before")
            ((${#COMPREPLY[@]})) || _rblo_paths -f "$word"
        elif [[ $word == -* ]]; then
            _rblo_offer "$word" < <("$program" "$command" --help 2>/dev/null |
                sed -n 's/^ *\(-., \)\{0,1\}\(--[a-z-]*\).*/\2/p')
        else
            _rblo_operand "$program" "$command" "$first" "$word"
        fi
        ;;
    esac
}

complete -F _rblo rblo
