Option Explicit

Private Sub Workbook_Open()
    ' Excel accepts help for functions only once it has finished starting.
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!KleinerStartUp"
End Sub
