Attribute VB_Name = "KleinerCore"
' Carries a worksheet function's call to Python, and its answer or its error back.
' Cells travel as values. Nothing from a workbook is ever put into a command.
Option Explicit
Option Private Module

#If Not Mac Then
    Private Declare PtrSafe Function GetActiveWindow Lib "user32" () As LongPtr
    Private Declare PtrSafe Function GetClassNameA Lib "user32" (ByVal window As LongPtr, ByVal buffer As String, ByVal size As Long) As Long
#End If

Private Const PAUSE_SECONDS As Double = 60
Private Const FAILURE As String = "!KLEINER "
Private reasons As Collection
Private latest As String
Private lostReason As String
Private lostAt As Double

Public Function KleinerValue(Optional ByVal argument As Variant) As Variant
    If IsMissing(argument) Then
        KleinerValue = Empty
    ElseIf Not IsObject(argument) Then
        KleinerValue = argument
    ElseIf argument.Areas.Count > 1 Then
        ' Value2 would give the first block alone, in silence.
        KleinerValue = "several ranges"
    Else
        KleinerValue = argument.Value2
    End If
End Function

Public Function KleinerCall(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim result As Variant
#If Mac Then
    KleinerCall = Refuse("Excel for Mac cannot run these functions. Use Run on the Kleiner tab, or LibreOffice.", xlErrNA)
#Else
    If InFunctionWizard() Then
        KleinerCall = CVErr(xlErrNA)
        Exit Function
    End If
    If lostReason <> "" And Abs(CDbl(Now) - lostAt) * 86400 < PAUSE_SECONDS Then
        ' Each try takes seconds, and a sheet may have thousands of formulas.
        KleinerCall = Refuse(lostReason, xlErrNA)
        Exit Function
    End If
    On Error GoTo unreachable
    result = XLPy.CallUDF("kleiner_xl.addin.bridge", functionName, arguments)
    If VarType(result) = vbString Then
        If Left$(result, Len(FAILURE)) = FAILURE Then
            result = Refuse(Mid$(result, Len(FAILURE) + 1), xlErrValue)
        End If
    End If
    KleinerCall = result
    Exit Function
unreachable:
    lostReason = KleinerUnreachable(Err.Description)
    lostAt = CDbl(Now)
    KleinerCall = Refuse(lostReason, xlErrNA)
#End If
End Function

Public Sub KleinerReached()
    lostReason = ""
End Sub

Public Function KleinerUnreachable(ByVal description As String) As String
    ' xlwings' DLL reverses a traceback, so its first line is the one that says what happened.
    Dim part As Variant
    Dim firstLine As String
    For Each part In Split(Replace(description, vbCr, ""), vbLf)
        If firstLine = "" Then firstLine = Trim$(part)
    Next part
    KleinerUnreachable = "Python could not be reached. Type kleiner-xl doctor in a terminal for the remedy. (" & Left$(firstLine, 500) & ")"
End Function

Public Function KleinerReason(Optional ByVal cell As Variant) As String
    KleinerReason = "No reason is known. If the error is from a KLEINER function, select its cell and press F2, then Enter."
    If IsMissing(cell) Then
        If latest <> "" Then KleinerReason = latest
    ElseIf TypeName(cell) <> "Range" Then
        KleinerReason = "Give the cell that shows the error."
    ElseIf Not IsError(cell.Cells(1, 1).Value2) Then
        KleinerReason = "This cell has no error."
    Else
        On Error Resume Next
        KleinerReason = reasons(CellKey(cell))
    End If
End Function

Private Function Refuse(ByVal reason As String, ByVal code As Long) As Variant
    Dim key As String
    Refuse = CVErr(code)
    latest = reason
    If reasons Is Nothing Then Set reasons = New Collection
    If reasons.Count > 10000 Then Set reasons = New Collection
    ' There is no calling cell when VBA calls, and no entry to remove the first time.
    On Error Resume Next
    key = CellKey(Application.Caller)
    reasons.Remove key
    reasons.Add reason, key
End Function

Private Function CellKey(ByVal cell As Object) As String
    ' With the formula in the key, a cell that has moved cannot take another's reason.
    With cell.Cells(1, 1)
        CellKey = .Worksheet.Parent.Name & "|" & .Worksheet.Name & "|" & .Address & "|" & .Formula
    End With
End Function

#If Not Mac Then
Private Function InFunctionWizard() As Boolean
    ' The wizard recalculates at every keystroke, and disables this button while it is open.
    ' So does File, Open, but the wizard is also a dialog of Excel's own class.
    On Error Resume Next
    InFunctionWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
    If InFunctionWizard Then InFunctionWizard = LCase$(Left$(ActiveWindowClass(), 11)) = "bosa_sdm_xl"
End Function

Private Function ActiveWindowClass() As String
    Dim buffer As String
    Dim length As Long
    buffer = Space$(64)
    length = GetClassNameA(GetActiveWindow(), buffer, 64)
    ActiveWindowClass = Left$(buffer, length)
End Function
#End If
