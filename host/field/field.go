// Package field holds the named values of which rows and summaries are made, and
// writes them as a table, CSV or JSON. Every output shows the same fields.
package field

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Field is a named value: a number, a text, a list or a record. The zero Field
// is not known. It is empty in CSV and null in JSON.
type Field struct {
	Name string

	kind   kind
	verb   byte // and digits: how a number is written
	digits int
	number float64
	text   string
	items  Record
}

type kind byte

const (
	unknown kind = iota
	number
	text
	literal
	list
	record
)

// Number is v to so many decimals. NaN and Inf are not known.
func Number(name string, v float64, decimals int) Field { return numeric(name, v, 'f', decimals) }

// Significant is v to so many significant digits, for values of any scale.
func Significant(name string, v float64, digits int) Field { return numeric(name, v, 'g', digits) }

// Measure is v to six significant digits.
func Measure(name string, v float64) Field { return Significant(name, v, 6) }

func numeric(name string, v float64, verb byte, digits int) Field {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return Field{Name: name}
	}
	return Field{Name: name, kind: number, verb: verb, digits: digits, number: v}
}

// Int is a count.
func Int[T ~int | ~int64](name string, v T) Field { return Number(name, float64(v), 0) }

// Bool is true or false.
func Bool(name string, v bool) Field {
	return Field{Name: name, kind: literal, text: strconv.FormatBool(v)}
}

// Text is a word or a name. The empty one is not known.
func Text[T ~string](name string, s T) Field { return String(name, string(s)).If(s != "") }

// String is a text that may be empty.
func String(name, s string) Field { return Field{Name: name, kind: text, text: s} }

// Channel is a channel's name as a text, and its place from 1 as a number.
func Channel(name, channel string, index int) Field {
	return Field{Name: name, kind: text, text: channel, number: float64(index + 1)}
}

// Object is a record within a record.
func Object(name string, r Record) Field { return Field{Name: name, kind: record, items: r} }

// List holds item("", v) for each of the values.
func List[T any](name string, values []T, item func(string, T) Field) Field {
	f := Field{Name: name, kind: list, items: make(Record, len(values))}
	for i, v := range values {
		f.items[i] = item("", v)
	}
	return f
}

// If returns f where the condition holds, and else a Field that is not known.
func (f Field) If(condition bool) Field {
	if !condition {
		return Field{Name: f.Name}
	}
	return f
}

// Known reports whether the field has a value.
func (f Field) Known() bool { return f.kind != unknown }

// Float returns a number before any rounding, or NaN if it is not known.
func (f Field) Float() float64 {
	if f.kind == unknown {
		return math.NaN()
	}
	return f.number
}

// Items returns the members of a list or of an object.
func (f Field) Items() Record { return f.items }

// Get returns a member of an object.
func (f Field) Get(path ...string) Field { return f.items.Get(path...) }

// String returns the value as a table shows it, with a list's members between commas.
func (f Field) String() string {
	switch f.kind {
	case number:
		s := strconv.FormatFloat(f.number, f.verb, f.digits, 64)
		if strings.Trim(s, "-0.") == "" {
			return strings.TrimPrefix(s, "-")
		}
		return s
	case list, record:
		return strings.Join(f.items.Strings(), ", ")
	}
	return f.text
}

// MarshalJSON gives the value without its name.
func (f Field) MarshalJSON() ([]byte, error) { return f.appendJSON(nil), nil }

func (f Field) appendJSON(b []byte) []byte {
	switch f.kind {
	case unknown:
		return append(b, "null"...)
	case text:
		return appendQuoted(b, f.text)
	case list, record:
		ends := map[kind]string{list: "[]", record: "{}"}[f.kind]
		b = append(b, ends[0])
		for i, item := range f.items {
			if i > 0 {
				b = append(b, ',')
			}
			if f.kind == record {
				b = append(appendQuoted(b, item.Name), ':')
			}
			b = item.appendJSON(b)
		}
		return append(b, ends[1])
	}
	return append(b, f.String()...)
}

func appendQuoted(b []byte, s string) []byte {
	if !strings.ContainsFunc(s, func(r rune) bool { return r != '_' && (r < 'a' || r > 'z') }) {
		return append(append(append(b, '"'), s...), '"')
	}
	quoted, _ := json.Marshal(s) // a string always marshals
	return append(b, quoted...)
}

// Record is a row or a summary: fields in order.
type Record []Field

// Get returns the field at a path of names. Where there is none, it is not known.
func (r Record) Get(path ...string) (f Field) {
	for _, name := range path {
		i := r.index(name)
		if i < 0 {
			return Field{Name: name}
		}
		f, r = r[i], r[i].items
	}
	return f
}

func (r Record) index(name string) int {
	return slices.IndexFunc(r, func(f Field) bool { return f.Name == name })
}

// Pick returns those of the named fields that r has, in the order given.
func (r Record) Pick(names ...string) (picked Record) {
	for _, name := range names {
		if i := r.index(name); i >= 0 {
			picked = append(picked, r[i])
		}
	}
	return picked
}

// With returns r, followed by those of the other fields whose names it lacks.
func (r Record) With(others ...Field) Record {
	r = slices.Clip(r)
	for _, f := range others {
		if r.index(f.Name) < 0 {
			r = append(r, f)
		}
	}
	return r
}

// Strings returns each field's String.
func (r Record) Strings() []string {
	all := make([]string, len(r))
	for i, f := range r {
		all[i] = f.String()
	}
	return all
}

// MarshalJSON gives one object on one line.
func (r Record) MarshalJSON() ([]byte, error) { return Object("", r).MarshalJSON() }
