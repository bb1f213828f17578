-- Starts a ribbon macro for Excel for Mac. The request is the macro's name, then the interpreter.
-- The job runs on after this returns. If Python fails, it shows the last line of its log.
property job : "
log=$HOME/Library/Logs/kleiner_xl.log
mkdir -p \"$HOME/Library/Logs\"
\"$1\" -P -m kleiner_xl.addin.macros \"$2\" > \"$log\" 2>&1 ||
osascript -e 'on run words_' -e 'display alert (item 1 of words_) message (item 2 of words_) as critical' -e 'end run' \\
'Kleiner: Python failed' \"Type kleiner-xl doctor in a terminal for the remedy. The log is $log. ($(tail -n 1 \"$log\"))\"
"

on startMacro(request)
	set macroName to quoted form of (paragraph 1 of request)
	set interpreter to quoted form of (paragraph 2 of request)
	try
		do shell script "test -x " & interpreter
	on error
		return "The recorded interpreter is missing."
	end try
	do shell script "/bin/sh -c " & quoted form of job & " sh " & interpreter & " " & macroName & " > /dev/null 2>&1 &"
	return ""
end startMacro
