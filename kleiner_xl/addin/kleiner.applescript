-- Starts a ribbon macro for Excel for Mac. The request is the macro's name, then the interpreter.
on startMacro(request)
	set macroName to paragraph 1 of request
	set interpreter to quoted form of (paragraph 2 of request)
	try
		do shell script "test -x " & interpreter
	on error
		return "The recorded interpreter is missing."
	end try
	do shell script interpreter & " -P -m kleiner_xl.addin.macros " & quoted form of macroName & " > /dev/null 2>&1 &"
	return ""
end startMacro
