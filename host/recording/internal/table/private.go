package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A header often names the person who was recorded. No name of a channel and no
// warning may carry that on into results, which get shared.

const personalKeys = `subject|patient|participant|person|proband|athlete|(?:first|last|sur|full)[ _]?name|born|birth ?day|date[ _]of[ _]birth|birth[ _]?date|dob|sex|gender|age`

var (
	personalLabel = regexp.MustCompile(`(?i)^(?:` + personalKeys + `)(?:[ _]?(?:id|name|no\.?|number|code))?$`)
	personalEntry = regexp.MustCompile(`(?i)(?:^|[^\pL])(?:` + personalKeys + `|name)(?:[ _]?(?:id|name|no|number|code))?(?:$|[^\pL])`)
)

// describesPerson reports whether a row is like "Subject,Anna" or "Name: Anna,Age: 30",
// and not the labels of a table that has a column of subjects.
func describesPerson(row []string) bool {
	row = slices.DeleteFunc(slices.Clone(row), func(cell string) bool { return cell == "" })
	keyed := func(cell string) bool {
		key, _, found := strings.Cut(strings.ReplaceAll(cell, "=", ":"), ":")
		return found && personalLabel.MatchString(strings.TrimSpace(key))
	}
	return slices.ContainsFunc(row, keyed) || len(row) == 2 && personalLabel.MatchString(row[0])
}

// quoted shows text from a file in a warning, unless it is about a person.
func quoted(text string) string {
	if personalEntry.MatchString(text) {
		return "a subject's details"
	}
	return fmt.Sprintf("%q", clip(text))
}
