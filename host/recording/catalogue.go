package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Catalogue is the channels of a file or of a live source, to choose among.
type Catalogue []Channel

// Choose turns names, or numbers from 1, into indices. An exact
// name comes before a number, and that before a name in another case. Two of them
// with a hyphen between are a range, which may run backwards.
//
// With no names it chooses every channel that keeps amplitude, or every channel
// if all are one-bit or marks. warn is told of a doubtful choice.
func (all Catalogue) Choose(warn func(string), names ...string) ([]int, error) {
	if len(names) == 0 {
		if sampled := all.matching(func(c Channel) bool { return !c.OneBit && !c.Marks }); len(sampled) > 0 {
			return sampled, nil
		}
		return all.matching(func(Channel) bool { return true }), nil
	}
	var chosen []int
	for _, name := range names {
		first, last, err := all.span(strings.TrimSpace(name), warn)
		if err != nil {
			return nil, err
		}
		for c, step := first, cmp.Or(cmp.Compare(last, first), 1); c != last+step; c += step {
			if slices.Contains(chosen, c) {
				return nil, fmt.Errorf("channel %q is listed twice", all[c].Name)
			}
			chosen = append(chosen, c)
		}
	}
	return chosen, nil
}

// span returns the ends of a range, or the one channel of that name twice.
func (all Catalogue) span(name string, warn func(string)) (first, last int, err error) {
	if first, err = all.find(name, warn); err == nil || all.matching(func(c Channel) bool { return strings.EqualFold(c.Name, name) }) != nil {
		return first, first, err
	}
	for i, r := range name { // the ends may have hyphens of their own
		if r != '-' {
			continue
		}
		if first, fromErr := all.find(strings.TrimSpace(name[:i]), warn); fromErr == nil {
			if last, err = all.find(strings.TrimSpace(name[i+1:]), warn); err == nil {
				return first, last, nil
			}
		}
	}
	return 0, 0, err
}

// RequireAmplitude returns an error if a chosen channel is one-bit or marks.
func (all Catalogue) RequireAmplitude(chosen []int) error {
	for _, c := range chosen {
		if all[c].Marks {
			return fmt.Errorf("channel %q holds the board's blanking marks, not a signal: use a channel of its ADC lane", all[c].Name)
		}
		if all[c].OneBit {
			return fmt.Errorf("channel %q is a comparator's output and keeps no amplitude: use a channel of the board's ADC lane, or a recording from an amplifier", all[c].Name)
		}
	}
	return nil
}

// RequireOneRate returns an error if the chosen channels differ in rate.
func (all Catalogue) RequireOneRate(chosen []int) error {
	return all.checkOneRate(chosen, "choose channels of one rate with `channels`")
}

func (all Catalogue) checkOneRate(chosen []int, cure string) error {
	groups := groupBy(chosen, func(c int) float64 { return all[c].Rate })
	if len(groups) == 1 {
		return nil
	}
	var lists []string
	for _, g := range groups {
		lists = append(lists, fmt.Sprintf("at %.7g Hz: %s", all[g[0]].Rate, all.list(g, 8)))
	}
	return fmt.Errorf("the channels differ in rate; %s (%s)", cure, strings.Join(lists, "; "))
}

func (all Catalogue) find(name string, warn func(string)) (int, error) {
	found := all.matching(func(c Channel) bool { return c.Name == name })
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(all) {
		if len(found) != 1 {
			return n - 1, nil
		}
		if found[0] != n-1 {
			warn("the channels have numbers for names, and those were used, not their places in the file")
		}
	}
	if len(found) == 0 {
		found = all.matching(func(c Channel) bool {
			bare, unit := format.SplitUnit(name) // as the file's header has it
			return strings.EqualFold(c.Name, name) || unit == c.Unit && strings.EqualFold(c.Name, bare)
		})
	}
	switch len(found) {
	case 0:
		every := all.matching(func(Channel) bool { return true })
		return 0, fmt.Errorf("there is no channel %q; give a name or a number from these: %s", name, all.list(every, 64))
	case 1:
		return found[0], nil
	}
	return 0, fmt.Errorf("several channels are called %q; give one by its number: %s", name, all.list(found, 64))
}

func (all Catalogue) matching(test func(Channel) bool) []int {
	var found []int
	for i, c := range all {
		if test(c) {
			found = append(found, i)
		}
	}
	return found
}

// list names channels for a message.
func (all Catalogue) list(chosen []int, most int) string {
	var words []string
	for _, c := range chosen[:min(len(chosen), most)] {
		words = append(words, fmt.Sprintf("%d %q", c+1, all[c].Name))
	}
	if len(chosen) > most {
		words = append(words, fmt.Sprintf("and %d more, which `myobit info` lists", len(chosen)-most))
	}
	return strings.Join(words, ", ")
}
