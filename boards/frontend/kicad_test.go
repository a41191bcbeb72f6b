package frontend

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/gen"
)

// list is an S-expression: its words, and the lists within it.
type list struct {
	words []string
	lists []*list
}

var token = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[()]|[^\s()]+`)

func parse(t *testing.T, text string) *list {
	t.Helper()
	stack := []*list{{}}
	for _, word := range token.FindAllString(text, -1) {
		switch top := stack[len(stack)-1]; word {
		case "(":
			top.lists = append(top.lists, &list{})
			stack = append(stack, top.lists[len(top.lists)-1])
		case ")":
			stack = stack[:len(stack)-1]
		default:
			top.words = append(top.words, strings.Trim(word, `"`))
		}
	}
	require.Len(t, stack, 1)
	return stack[0].lists[0]
}

func (l *list) all(name string) []*list {
	return slices.DeleteFunc(slices.Clone(l.lists), func(m *list) bool { return m.words[0] != name })
}

func (l *list) get(name string) string {
	if found := l.all(name); len(found) > 0 {
		return found[0].words[1]
	}
	return ""
}

// imported is a component as KiCad reads it from the netlist.
type imported struct {
	value, footprint, library, symbol string
	nets, functions                   map[string]string // by pin
}

func importNetlist(t *testing.T, d *Design) map[string]imported {
	t.Helper()
	netlist, parts := parse(t, d.kicad()), map[string]imported{}
	for _, c := range netlist.all("components")[0].lists {
		require.NotContains(t, parts, c.get("ref"))
		source := c.all("libsource")[0]
		parts[c.get("ref")] = imported{c.get("value"), c.get("footprint"), source.get("lib"), source.get("part"), map[string]string{}, map[string]string{}}
	}
	for _, n := range netlist.all("nets")[0].lists {
		require.Equal(t, strings.HasPrefix(n.get("name"), "unconnected-"), len(n.all("node")) == 1, n.get("name"))
		for _, node := range n.all("node") {
			p, pin := parts[node.get("ref")], node.get("pin")
			require.NotContains(t, p.nets, pin)
			p.nets[pin], p.functions[pin] = n.get("name"), node.get("pinfunction")
		}
	}
	return parts
}

func readLibrary(t *testing.T, name ...string) string {
	t.Helper()
	const root = "/usr/share/kicad"
	_, err := os.Stat(filepath.Join(root, name[0]))
	need(t, err)
	text, err := os.ReadFile(filepath.Join(root, filepath.Join(name...)))
	require.NoError(t, err)
	return string(text)
}

func readSymbol(t *testing.T, library, name string) *list {
	t.Helper()
	symbol := regexp.MustCompile(`(?ms)^(  |\t)\(symbol "` + name + `".*?^(  |\t)\)`)
	text := readLibrary(t, "symbols", library+".kicad_sym")
	at := strings.Index(text, `(symbol "`+name+`"`)
	require.Positive(t, at, name)
	return parse(t, symbol.FindString(text[at-2:]))
}

func readPads(t *testing.T, footprint string) map[string]*list {
	t.Helper()
	library, name, _ := strings.Cut(footprint, ":")
	pads := map[string]*list{}
	for _, pad := range parse(t, readLibrary(t, "footprints", library+".pretty", name+".kicad_mod")).all("pad") {
		pads[pad.words[1]] = pad
	}
	return pads
}

func TestPinsAndFootprintsAreKiCads(t *testing.T) {
	checked := map[string]bool{}
	everyDesign(t, func(d *Design) {
		parts := importNetlist(t, d)
		for _, part := range d.parts {
			p := parts[part.ref]
			if checked[p.symbol+p.footprint] {
				continue
			}
			checked[p.symbol+p.footprint] = true
			symbol := readSymbol(t, p.library, p.symbol)
			requireFootprintSuits(t, symbol, p.footprint)
			if parent := symbol.get("extends"); parent != "" {
				symbol = readSymbol(t, p.library, parent)
			}
			names, units := map[string]string{}, []unitPins(nil)
			for _, unit := range symbol.all("symbol") {
				var u unitPins
				for _, pin := range unit.all("pin") {
					number, _ := strconv.Atoi(pin.get("number"))
					// Some symbols draw an inverting input's sign with an underscore.
					name := cmp.Or(map[string]string{"_": "-"}[pin.get("name")], pin.get("name"))
					switch {
					case name == "+":
						u.plus = number
					case name == "-":
						u.minus = number
					case pin.words[1] == "output" || pin.words[1] == "open_collector":
						u.out = number
					}
					names[pin.get("number")] = strings.TrimSuffix(name, "~")
				}
				if u.plus > 0 {
					units = append(units, u)
				}
			}
			require.Equal(t, names, p.functions, p.symbol)
			require.Equal(t, units, part.units, p.symbol)
			require.ElementsMatch(t, slices.Collect(maps.Keys(names)), slices.Collect(maps.Keys(readPads(t, p.footprint))), p.footprint)
		}
	})
	require.Len(t, checked, 8+13) // a header for each number of electrodes
}

func requireFootprintSuits(t *testing.T, symbol *list, footprint string) {
	t.Helper()
	_, name, _ := strings.Cut(footprint, ":")
	for _, property := range symbol.all("property") {
		if property.words[1] == "ki_fp_filters" {
			require.True(t, slices.ContainsFunc(strings.Fields(property.words[2]), func(filter string) bool {
				suits, _ := path.Match(filter, map[bool]string{false: name, true: footprint}[strings.Contains(filter, ":")])
				return suits
			}), "%s is none of %s", footprint, property.words[2])
		}
	}
}

// With a module's pins pointing along +x, its upper row is the one further from the
// edge, and pin 1 is at the largest y. The iCEBreaker's own modules are laid out so.
func TestPmodPinsLieWhereTheSocketHasThem(t *testing.T) {
	pads := readPads(t, pmod.footprint)
	for pin, at := range map[int][]string{1: {"0", "12.7"}, 4: {"0", "5.08"}, 6: {"0", "0"}, 7: {"2.54", "12.7"}, 11: {"2.54", "2.54"}, 12: {"2.54", "0"}} {
		require.Equal(t, at, pads[strconv.Itoa(pmodPad(pin))].all("at")[0].words[1:], pin)
	}
}

func TestConnectorsMatchTheBoardsWiring(t *testing.T) {
	board, err := boards.Named("icebreaker")
	require.NoError(t, err)
	everyDesign(t, func(d *Design) {
		wiring, err := board.Wiring(gen.Config{Inputs: d.Electrodes() - 2, ADCChannels: d.Taps()})
		require.NoError(t, err)
		want, got := map[string]string{}, map[string]string{}
		for _, c := range wiring {
			if socket, _, _ := strings.Cut(c.Header, " "); strings.HasPrefix(socket, "PMOD") {
				want[c.Header] = strings.Replace(c.Signal, "input ", "c", 1)
				want[socket+" pin 5"], want[socket+" pin 11"], want[socket+" pin 6"], want[socket+" pin 12"] = vss, vss, vdd, vdd
			}
		}
		for _, p := range importNetlist(t, d) {
			for pin := 1; pin <= 12 && p.footprint == pmod.footprint; pin++ {
				if name := p.nets[strconv.Itoa(pmodPad(pin))]; !strings.HasPrefix(name, "unconnected-") {
					got[fmt.Sprintf("%s pin %d", p.value, pin)] = name
				}
			}
			for pin, function := range p.functions {
				rails := map[string]string{"V+": vdd, "Vdd": vdd, "Vref": vdd, "V-": vss, "AGND": vss, "DGND": vss}
				lane := map[string]string{"CH1": "tap2", "~{CS}/SHDN": "adc_cs_n", "Din": "adc_din", "Dout": "adc_dout", "CLK": "adc_clk"}
				require.Equal(t, cmp.Or(rails[function], lane[function], p.nets[pin]), p.nets[pin], function)
			}
		}
		require.Equal(t, want, got)
	})
}

func TestTheFilesDescribeOneCircuit(t *testing.T) {
	everyDesign(t, func(d *Design) {
		parts := importNetlist(t, d)
		rows, err := csv.NewReader(strings.NewReader(d.bom())).ReadAll()
		require.NoError(t, err)
		var listed []string
		for _, row := range rows[1:] {
			refs := strings.Split(row[0], ",")
			require.Equal(t, strconv.Itoa(len(refs)), row[1])
			for _, ref := range refs {
				require.Equal(t, []string{parts[ref].value, parts[ref].footprint}, []string{row[2], row[4]})
			}
			listed = append(listed, refs...)
		}
		require.ElementsMatch(t, slices.Collect(maps.Keys(parts)), listed)

		spice := d.SPICE()
		for ref, p := range parts {
			if len(p.nets) == 2 {
				require.Contains(t, spice, fmt.Sprintf("\n%s %s %s %s\n", ref, p.nets["1"], p.nets["2"], strings.Replace(p.value, "M", "Meg", 1)))
			} else if p.functions["3"] == "+" {
				require.Contains(t, spice, fmt.Sprintf("\nX%sA %s %s %s vdd vss myobit_%s ", ref, p.nets["3"], p.nets["2"], p.nets["1"], strings.ToLower(p.value)))
			}
		}
	})
}
