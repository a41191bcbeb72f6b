//go:build !linux

package host

// StaleLink reports whether path is a symbolic link to a pseudo-terminal that is
// younger than the link. Only Linux can tell.
func StaleLink(string) bool { return false }
