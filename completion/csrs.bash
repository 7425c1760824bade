# shellcheck shell=bash
# Completion for the programs of CSRS.
#
# The programs know their own words.  "PROGRAM --complete WORD..." prints what
# the last word is (words, files, folders or commands) and then the candidates,
# one a line.

# Splits the line up to the cursor into 'words', and expands nothing but "~/".
# Sets 'quote' to the quote that is still open, and 'kept' to how much of the
# last word readline will leave in place.
_csrs_split() {
    local line=${COMP_LINE:0:COMP_POINT} word='' begun='' c i

    for ((i = 0; i < ${#line}; i++)); do
        c=${line:i:1}
        if [[ $c == \\ && $quote != \' ]]; then
            i=$((i + 1))
            word+=${line:i:1}
        elif [[ $c == "$quote" ]]; then
            quote=
        elif [[ $quote ]]; then
            word+=$c
        elif [[ $c == [\"\'] ]]; then
            quote=$c kept=${#word}
        elif [[ $c == [[:space:]] ]]; then
            [[ $begun ]] && words+=("$word")
            word='' begun='' kept=0
            continue
        elif [[ ! $begun && ${line:i:2} == \~/ ]]; then
            word=$HOME
        else
            word+=$c
            [[ $c == [=:] && $COMP_WORDBREAKS == *"$c"* ]] && kept=${#word}
        fi
        begun=yes
    done
    words+=("$word")
}

# Offers $1, written so that the shell will take it for text.
_csrs_offer() {
    local text=${1:kept}

    if [[ $quote ]]; then
        [[ $text == *[\"\'\\\$\`!]* ]] && return
    elif [[ $text == *[^[:alnum:]_.,=:/-]* ]]; then
        printf -v text %q "$text"
    fi
    COMPREPLY+=("$text")
}

_csrs() {
    local words=() quote='' kept=0 lines line

    COMPREPLY=()
    _csrs_split
    mapfile -t lines < <(command "${words[0]}" --complete "${words[@]:1}" \
        2>/dev/null </dev/null)

    case ${lines[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
    commands) mapfile -t -O 1 lines < <(compgen -c -- "${words[-1]}") ;;
    esac
    for line in "${lines[@]:1}"; do
        if [[ $line == "${words[-1]}"* ]]; then
            _csrs_offer "$line"
        fi
    done
}

complete -F _csrs controller-lite csrsctl csrs-lab csrs-sim csrs-bench \
    csrs-switch
