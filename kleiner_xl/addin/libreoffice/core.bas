REM Written by kleiner-xl addin install --libreoffice. Changes here are lost at the next install.
Option Explicit

Const BAD_VALUE = 519
Const NOT_AVAILABLE = 32767
Global kleinerScript As Object
Global kleinerLatest As String

Function KleinerCall(functionName As String, arguments As Variant, firstOptional As Long)
    Dim reply As Variant
    On Error GoTo unreachable
    If IsNull(kleinerScript) Then
        kleinerScript = GetDefaultContext().getValueByName( _
            "/singletons/com.sun.star.script.provider.theMasterScriptProviderFactory") _
            .createScriptProvider("").getScript( _
            "vnd.sun.star.script:kleiner.py$call?language=Python&location=user")
    End If
    reply = kleinerScript.invoke(Array(functionName, arguments, firstOptional), Array(), Array())
    If reply(0) = "rows" Then
        KleinerCall = KleinerGrid(reply(1))
    ElseIf reply(0) = "value" Then
        KleinerCall = reply(1)
    Else
        kleinerLatest = reply(1)
        KleinerCall = KleinerError(BAD_VALUE)
    End If
    Exit Function
unreachable:
    kleinerLatest = "LibreOffice could not run its Python script. Start LibreOffice from the desktop, not from a virtual environment, or type kleiner-xl doctor. (" & Error$ & ")"
    KleinerCall = KleinerError(NOT_AVAILABLE)
End Function

Function KleinerError(code As Long)
    REM Calc would show CVErr as text, which ISERROR misses. Its real errors are NaNs that hold a code.
    Dim pipe As Object, writer As Object, reader As Object
    pipe = CreateUnoService("com.sun.star.io.Pipe")
    writer = CreateUnoService("com.sun.star.io.DataOutputStream")
    reader = CreateUnoService("com.sun.star.io.DataInputStream")
    writer.setOutputStream(pipe)
    reader.setInputStream(pipe)
    writer.writeLong(&H7FF80000)
    writer.writeLong(code)
    KleinerError = reader.readDouble()
End Function

Function KleinerGrid(rows As Variant)
    Dim row As Long, column As Long, cells As Variant
    Dim grid(UBound(rows), UBound(rows(0)))
    For row = 0 To UBound(rows)
        cells = rows(row)
        For column = 0 To UBound(cells)
            grid(row, column) = cells(column)
        Next column
    Next row
    KleinerGrid = grid
End Function

Function KLEINER_WHY(Optional cell As Variant)
    KLEINER_WHY = IIf(kleinerLatest = "", "No KLEINER function has failed.", kleinerLatest)
End Function
