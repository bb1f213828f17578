Attribute VB_Name = "KleinerRibbon"
' The ribbon's callbacks. A button's ID names its macro in kleiner_xl.addin.macros.
Option Explicit
Option Private Module

Public helpRegistered As Boolean

Public Sub KleinerPress(control As IRibbonControl)
#If Mac Then
    Dim reply As String
    On Error GoTo unreachable
    ' This returns at once, since Python cannot talk to Excel for Mac while VBA runs.
    reply = AppleScriptTask("kleiner.applescript", "startMacro", control.ID & vbLf & KleinerInterpreter())
    If reply <> "" Then MsgBox KleinerUnreachable(reply), vbExclamation, "Kleiner"
    Exit Sub
unreachable:
    MsgBox KleinerUnreachable(Err.Description), vbExclamation, "Kleiner"
#Else
    Dim mode As Long
    Dim reply As Variant
    Dim problem As String
    If Not ActiveWorkbook Is Nothing Then mode = Application.Calculation
    On Error GoTo unreachable
    Application.StatusBar = "Kleiner: starting..."
    reply = XLPy.CallUDF("kleiner_xl.addin.macros", "press", Array(control.ID), ThisWorkbook)
    Application.StatusBar = False
    Exit Sub
unreachable:
    ' Python restores these itself, unless it has died.
    problem = Err.Description
    Application.StatusBar = False
    Application.ScreenUpdating = True
    If mode <> 0 And Not ActiveWorkbook Is Nothing Then Application.Calculation = mode
    MsgBox KleinerUnreachable(problem), vbExclamation, "Kleiner"
#End If
End Sub

Public Sub KleinerRelink(control As IRibbonControl)
    ' A workbook remembers where its author's copy of the add-in was.
    Dim links As Variant
    Dim link As Variant
    Dim changed As Long
    If ActiveWorkbook Is Nothing Then
        MsgBox "Open a workbook first.", vbExclamation, "Kleiner"
        Exit Sub
    End If
    On Error GoTo refused
    links = ActiveWorkbook.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If IsOtherCopy(CStr(link)) Then
                ActiveWorkbook.ChangeLink CStr(link), ThisWorkbook.FullName, xlLinkTypeExcelLinks
                changed = changed + 1
            End If
        Next link
    End If
    Application.CalculateFull
    MsgBox "Links now pointed at this add-in: " & changed & ". The workbook was recalculated.", vbInformation, "Kleiner"
    Exit Sub
refused:
    MsgBox "The links could not be changed. Unprotect the sheets and try again. (" & Err.Description & ")", vbExclamation, "Kleiner"
End Sub

Private Function IsOtherCopy(ByVal path As String) As Boolean
    Dim plain As String
    plain = "/" & LCase$(Replace(path, "\", "/"))
    IsOtherCopy = Right$(plain, 13) = "/kleiner.xlam" And LCase$(path) <> LCase$(ThisWorkbook.FullName)
End Function

Public Function KleinerChooseFile() As String
    ' Excel for Mac takes no list of file types.
    Dim chosen As Variant
    If TypeName(Application.Caller) = "Range" Then Exit Function
#If Mac Then
    chosen = Application.GetOpenFilename()
#Else
    chosen = Application.GetOpenFilename("Registers,*.csv;*.tsv;*.txt;*.xlsx;*.xlsm;*.xls;*.ods;*.geojson;*.json;*.zip;*.shp;*.dbf;*.gpkg;*.xml;*.htm*,All files,*.*")
#End If
    If VarType(chosen) = vbString Then KleinerChooseFile = chosen
End Function

Public Sub KleinerStartUp()
    ' Some versions refuse to describe the functions of a hidden workbook, so show it if they do.
    On Error Resume Next
    KleinerDescribeFunctions
    If Err.Number <> 0 Then
        Err.Clear
        ThisWorkbook.IsAddin = False
        KleinerDescribeFunctions
        helpRegistered = Err.Number = 0
        ThisWorkbook.IsAddin = True
    Else
        helpRegistered = True
    End If
    ThisWorkbook.Saved = True
End Sub

Public Function KleinerHelpRegistered() As Boolean
    KleinerHelpRegistered = helpRegistered
End Function
