package atomicfs

import (
	"fmt"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/rogpeppe/go-internal/robustio"

	"github.com/troutsim/troutsim/internal/base/fault"
)

const onWindows = runtime.GOOS == "windows"

// Rename is [os.Rename], tried again for two seconds where another program may
// be in the way. Windows moves no file that is open, and virus scanners and
// indexers open every new one.
func Rename(from, to string) error {
	err := robustio.Rename(from, to)
	if onWindows && robustio.IsEphemeralError(err) {
		return fmt.Errorf("%w; if %s is open in Excel or another program, close it and try again", err, filepath.Base(to))
	}
	return err
}

// IsLitter reports whether a file is one that Finder or Explorer leaves in a
// folder, which still looks empty. On disks of other systems, macOS puts ._NAME
// beside each NAME.
func IsLitter(name string) bool {
	return name == ".DS_Store" || strings.HasPrefix(name, "._") || strings.EqualFold(name, "desktop.ini") || strings.EqualFold(name, "Thumbs.db")
}

// CheckName refuses an output path that this system cannot make, which would
// otherwise fail only after the work.
func CheckName(path string) error {
	if !onWindows {
		return nil
	}
	return checkWindowsName(path[len(filepath.VolumeName(path)):])
}

var windowsDevice = regexp.MustCompile(`(?i)(?:^|[\\/])(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(?:$|[.\\/])`)

// checkWindowsName takes a path without its drive.
func checkWindowsName(path string) error {
	if i := strings.IndexAny(path, `<>:"|?*`); i >= 0 {
		return fault.Inputf("cannot write %s: Windows allows no %c in a name; choose another", path, path[i])
	}
	if found := windowsDevice.FindStringSubmatch(path); found != nil {
		return fault.Inputf("cannot write %s: Windows keeps the name %s for a device; choose another", path, found[1])
	}
	return nil
}
