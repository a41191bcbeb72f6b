//go:build long

package gates

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// mutation disables one gate.
type mutation struct {
	file        string // within host
	text        string // an expression that occurs there once
	replacement string // one of the same type, without side effects
	test        string // of the file's package, which must then fail
}

// A build for each mutation would take most of the time. So each package is built
// once, with every text wrapped in a call of mutated, and the environment says
// which rows of the table are in force.
const switches = `package %s

import (
	"os"
	"strconv"
	"strings"
)

var mutatedRows = func() (rows [%d]bool) {
	for _, field := range strings.Fields(os.Getenv("MYOBIT_MUTATIONS")) {
		row, _ := strconv.Atoi(field)
		rows[row] = true
	}
	return rows
}()

func mutated[T any](row int, replacement, original T) T {
	if mutatedRows[row] {
		return replacement
	}
	return original
}
`

// wrap returns a file's source with the texts of its mutations wrapped. One text
// may lie within another.
func wrap(t *testing.T, file, source string) string {
	type insertion struct {
		at, rank int // at one place, the longest text opens first
		text     string
	}
	var insertions []insertion
	for row, m := range mutations {
		if m.file != file {
			continue
		}
		require.Equal(t, 1, strings.Count(source, m.text), "occurrences of %q in %s", m.text, file)
		at := strings.Index(source, m.text)
		insertions = append(insertions,
			insertion{at, len(m.text), fmt.Sprintf("mutated(%d, %s, ", row, m.replacement)},
			insertion{at + len(m.text), 0, ")"})
	}
	slices.SortFunc(insertions, func(a, b insertion) int { return cmp.Or(b.at-a.at, a.rank-b.rank) })
	for _, i := range insertions {
		source = source[:i.at] + i.text + source[i.at:]
	}
	return source
}

// mutant is a package's test binary, with its mutations built in.
type mutant struct{ dir, binary string }

// build leaves the tree untouched: the changed files reach the compiler in an overlay.
func build(t *testing.T, pkg string) mutant {
	dir, err := filepath.Abs(filepath.Join("..", "..", pkg))
	require.NoError(t, err)
	sources := map[string]string{"mutated.go": fmt.Sprintf(switches, path.Base(pkg), len(mutations))}
	for _, m := range mutations {
		if name := path.Base(m.file); path.Dir(m.file) == pkg && sources[name] == "" {
			source, err := os.ReadFile(filepath.Join(dir, name))
			require.NoError(t, err)
			sources[name] = wrap(t, m.file, string(source))
		}
	}
	temp, replace := t.TempDir(), map[string]string{}
	for name, source := range sources {
		replace[filepath.Join(dir, name)] = filepath.Join(temp, name)
		require.NoError(t, os.WriteFile(filepath.Join(temp, name), []byte(source), 0o600))
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	require.NoError(t, err)
	overlayFile, binary := filepath.Join(temp, "overlay.json"), filepath.Join(temp, "mutant.exe")
	require.NoError(t, os.WriteFile(overlayFile, overlay, 0o600))
	out, err := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-overlay", overlayFile, "-o", binary, dir).CombinedOutput()
	require.NoError(t, err, "%s", out)
	return mutant{dir, binary}
}

// expect runs one test with some rows in force, and checks that it ends in PASS or FAIL.
func (m mutant) expect(t *testing.T, verdict, test string, rows ...int) {
	t.Helper()
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(test), "/", "$/^") + "$"
	cmd := exec.CommandContext(t.Context(), m.binary, "-test.v", "-test.timeout=10m", "-test.run="+pattern)
	cmd.Dir, cmd.Env = m.dir, append(os.Environ(), "MYOBIT_MUTATIONS="+strings.Trim(fmt.Sprint(rows), "[]"))
	out, err := cmd.CombinedOutput()
	require.True(t, strings.Contains(string(out), "--- "+verdict+": "+test+" ("), "%s must %s (%v):\n%s", test, verdict, err, out)
}

// Each gate must be missed when it is gone, and its test must pass while it is there.
func TestEveryGateIsGuarded(t *testing.T) {
	rows := map[string]map[string][]int{} // by package and test
	for row, m := range mutations {
		pkg := path.Dir(m.file)
		if rows[pkg] == nil {
			rows[pkg] = map[string][]int{}
		}
		rows[pkg][m.test] = append(rows[pkg][m.test], row)
	}
	for _, pkg := range slices.Sorted(maps.Keys(rows)) {
		t.Run(pkg, func(t *testing.T) {
			m := build(t, pkg)
			for test, guarded := range rows[pkg] {
				t.Run(test, func(t *testing.T) {
					t.Parallel()
					m.expect(t, "PASS", test)
					for _, row := range guarded {
						t.Run(mutations[row].text, func(t *testing.T) { m.expect(t, "FAIL", test, row) })
					}
				})
			}
		})
	}
}

// The limits on correlation and on error reject much the same windows, so each can
// hide the loss of the other.
func TestCorrelationAndErrorAreMissedTogether(t *testing.T) {
	var rows []int
	for row, m := range mutations {
		if m.file == "velocity/judge.go" && (strings.Contains(m.text, "leastCorrelation") || strings.Contains(m.text, "precise") && m.replacement == "true") {
			rows = append(rows, row)
		}
	}
	require.Len(t, rows, 2)
	m := build(t, "velocity")
	for _, row := range rows {
		m.expect(t, "FAIL", mutations[row].test, rows...)
	}
}
