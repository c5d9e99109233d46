package document

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate that word is most likely a slip for, or "" if there are none.
func Nearest(word string, candidates []string) string {
	nearest, _ := nearest(word, candidates)
	return nearest
}

func nearest(word string, candidates []string) (best string, likely bool) {
	word = Fold(word[:min(len(word), 100)])
	least := 0
	for i, candidate := range candidates {
		folded := Fold(candidate)
		distance := levenshtein.ComputeDistance(word, folded)
		if min(len(word), len(folded)) >= 3 && (strings.Contains(folded, word) || strings.Contains(word, folded)) {
			distance = min(distance, 2)
		}
		if i == 0 || distance < least {
			best, least = candidate, distance
		}
	}
	return best, least <= max(2, len(word)/3) && least < len(word)
}

// Unknown words the error for a name that is none of the candidates. What is a noun, such as "key".
func Unknown(what, word string, candidates []string) error {
	const mostListed = 40
	best, likely := nearest(word, candidates)
	switch {
	case len(candidates) == 0:
		return fmt.Errorf("unknown %s %.60q: there are none here", what, word)
	case likely || len(candidates) > mostListed:
		return fmt.Errorf("unknown %s %.60q: did you mean %q?", what, word, best)
	}
	return fmt.Errorf("unknown %s %.60q: the nearest is %q, of %s", what, word, best, strings.Join(candidates, ", "))
}

// Choose returns the candidate that word spells, in any letter case, or the error of Unknown.
func Choose(what, word string, candidates []string) (string, error) {
	for _, candidate := range candidates {
		if candidate == word {
			return candidate, nil
		}
	}
	for _, candidate := range candidates {
		if Fold(candidate) == Fold(word) {
			return candidate, nil
		}
	}
	return "", Unknown(what, word, candidates)
}
