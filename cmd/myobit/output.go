package main

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// cell is one value of a row or summary. The zero cell is "not known".
type cell struct {
	plain string // in a table or CSV
	json  string
	text  bool
}

// number gives v to so many decimals. NaN and Inf are not known.
func number(v float64, decimals int) cell { return formatted(v, 'f', decimals) }

// measure gives v to six significant digits, for values of any scale.
func measure(v float64) cell { return formatted(v, 'g', 6) }

func formatted(v float64, verb byte, precision int) cell {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return cell{}
	}
	s := strconv.FormatFloat(v, verb, precision, 64)
	if strings.Trim(s, "-0.") == "" {
		s = strings.TrimPrefix(s, "-")
	}
	return cell{plain: s, json: s}
}

func integer[T ~int | ~int64](v T) cell {
	s := strconv.FormatInt(int64(v), 10)
	return cell{plain: s, json: s}
}

// text gives a word or a name. The empty string is not known.
func text[T ~string](s T) cell {
	if s == "" {
		return cell{}
	}
	quoted, _ := json.Marshal(string(s)) // a string always marshals
	return cell{plain: string(s), json: string(quoted), text: true}
}

// MarshalJSON lets a summary be a struct of cells.
func (c cell) MarshalJSON() ([]byte, error) {
	if c.json == "" {
		return []byte("null"), nil
	}
	return []byte(c.json), nil
}

// outputFlags are --format and --summary.
type outputFlags struct {
	format  string
	summary bool
}

func (o *outputFlags) add(cmd *cobra.Command) {
	addChoice(cmd, &o.format, "format", "form of the rows (default: a table on a terminal, else csv)", "table", "csv", "jsonl")
	cmd.Flags().BoolVar(&o.summary, "summary", false, "print one JSON object in place of the rows")
}

// printSummary prints v, a struct with JSON tags, if --summary was given.
func (o *outputFlags) printSummary(cmd *cobra.Command, v any) error {
	if !o.summary {
		return nil
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

// rows returns a writer of rows with these fields. Under --summary it prints
// nothing. The caller must flush it.
func (o *outputFlags) rows(cmd *cobra.Command, fields ...string) *rowWriter {
	r := &rowWriter{format: o.format, fields: fields, silent: o.summary, out: bufio.NewWriter(cmd.OutOrStdout())}
	if r.format == "" {
		r.format = "csv"
		if isTerminal(cmd.OutOrStdout()) {
			r.format = "table"
		}
	}
	r.csv = csv.NewWriter(r.out)
	return r
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

type rowWriter struct {
	format string
	fields []string
	silent bool
	headed bool
	out    *bufio.Writer
	csv    *csv.Writer
}

// write prints one row, a cell for each field.
func (r *rowWriter) write(cells ...cell) error {
	if r.silent {
		return nil
	}
	if err := r.header(); err != nil {
		return err
	}
	words := make([]string, len(cells))
	for i, c := range cells {
		switch {
		case r.format == "jsonl":
			value, _ := c.MarshalJSON() // never fails
			words[i] = strconv.Quote(r.fields[i]) + ":" + string(value)
		case r.format == "table" && c.plain == "":
			words[i] = "-"
		case r.format == "table":
			words[i] = printable(c.plain)
		case c.text && strings.ContainsAny(c.plain[:1], "=+-@\t\r"):
			words[i] = "'" + c.plain // a spreadsheet would run it as a formula
		default:
			words[i] = c.plain
		}
	}
	return r.line(words)
}

// flush prints what is buffered, and the header if there has been no row.
func (r *rowWriter) flush() error {
	if r.silent {
		return nil
	}
	if err := r.header(); err != nil {
		return err
	}
	r.csv.Flush()
	return r.out.Flush()
}

func (r *rowWriter) header() error {
	if r.headed || r.format == "jsonl" {
		return nil
	}
	r.headed = true
	return r.line(r.fields)
}

func (r *rowWriter) line(words []string) error {
	var line strings.Builder
	switch r.format {
	case "csv":
		return r.csv.Write(words)
	case "jsonl":
		line.WriteString("{" + strings.Join(words, ",") + "}")
	default:
		for i, word := range words {
			fmt.Fprintf(&line, "%-*s  ", max(len(r.fields[i]), 8), word)
		}
	}
	_, err := r.out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	return err
}

// printable keeps a name from a file from steering the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}
