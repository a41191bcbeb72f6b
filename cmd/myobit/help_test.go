package main

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/creack/pty"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// eachHelpPage calls f for every command, with those that cobra adds for a call.
func eachHelpPage(f func(*cobra.Command)) {
	root := newRoot()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	eachCommand(root, func(cmd *cobra.Command) {
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		f(cmd)
	})
}

func TestHelpHasAGroupForEveryCommandAndFlag(t *testing.T) {
	eachHelpPage(func(cmd *cobra.Command) {
		if cmd.Parent() == cmd.Root() && cmd.GroupID == "" {
			t.Errorf("%s has no group: add it to commandGroups", cmd.CommandPath())
		}
		groups := flagGroupsOf(cmd)
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && titleOf(groups, f.Name) == "" {
				t.Errorf("%s --%s has no group: add it to flagGroups", cmd.CommandPath(), f.Name)
			}
		})
	})
}

func TestHelpMovesOnlyFlagsThatExist(t *testing.T) {
	for path, groups := range ownFlagGroups {
		cmd, _, err := newRoot().Find(strings.Fields(path))
		require.NoError(t, err)
		for _, group := range groups {
			for name := range strings.FieldsSeq(group.names) {
				assert.NotNil(t, cmd.Flags().Lookup(name), "%s --%s", path, name)
			}
		}
	}
}

func TestHelpListsEverythingOnce(t *testing.T) {
	eachHelpPage(func(cmd *cobra.Command) {
		help := succeed(t, append(strings.Fields(cmd.CommandPath())[1:], "--help")...).stdout
		once := func(pattern string) {
			assert.Len(t, regexp.MustCompile("(?m)^  "+pattern+"( |$)").FindAllString(help, -1), 1, "%s in %s", pattern, cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			once(child.Name())
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				once(`(-\w, |    )--` + f.Name)
			}
		})
	})
}

func TestHelpHeadsAFlagByItsMeaning(t *testing.T) {
	for _, c := range []struct{ command, flag, heading string }{
		{"mfcv", "--window", methodHeading},
		{"gen", "--window", designHeading},
		{"gen", "--blanking", designHeading},
		{"tension fit", "--blanking", stimulusHeading},
		{"flash", "--memory", "Flags"},
	} {
		help := succeed(t, strings.Fields("help "+c.command)...).stdout
		assert.Regexp(t, "\n"+c.heading+":\n(.+\n)*      "+c.flag+" ", help)
	}
}

func TestHelpFitsTheWidth(t *testing.T) {
	for _, width := range []int{70, 80, 132} {
		eachHelpPage(func(cmd *cobra.Command) {
			if strings.Contains(cmd.CommandPath(), "completion") { // cobra lays its text out
				return
			}
			for line := range strings.SplitSeq(helpText(cmd, width), "\n") {
				if !strings.Contains(cmd.Example+"\n  "+cmd.UseLine(), line) {
					assert.LessOrEqual(t, utf8.RuneCountInString(line), width, "%s: %s", cmd.CommandPath(), line)
				}
			}
		})
	}
}

func TestHelpAsksTheTerminalForItsWidth(t *testing.T) {
	require.Equal(t, helpWidth, widthOf(new(strings.Builder)))
	controller, terminal, err := pty.Open()
	if err != nil {
		t.Skipf("there is no pseudo-terminal: %v", err)
	}
	defer controller.Close()
	defer terminal.Close()
	for columns, want := range map[uint16]int{0: helpWidth, 10: leastWidth, 132: 132} {
		require.NoError(t, pty.Setsize(terminal, &pty.Winsize{Rows: 24, Cols: columns}))
		require.Equal(t, want, widthOf(terminal))
	}
}
