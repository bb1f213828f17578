Option Explicit

Private Sub Workbook_Open()
    ' Excel accepts help for functions only once it has finished starting.
    ' It refuses this in Protected View, and then the first press of a button gives the help.
    On Error Resume Next
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!KleinerStartUp"
End Sub
